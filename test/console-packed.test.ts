import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { skipPostgres, startPostgres } from '../packages/manage/src/test-support/postgres';
import { launchBrowser, openPage, skipBrowserTests } from './test-support/browser';
import { consolePage } from './test-support/console-page';
import { packCopy, startScopeRegistry } from './test-support/packed';
import { outsideEnvironment, ROOT, run, writeFiles } from './test-support/shell';

vi.setConfig({ testTimeout: 600_000, hookTimeout: 900_000 });

const SCRIPT_NAME = '<script>window.ran = true</script><img src=x>';
const AUTHZCTX = 'node_modules/authzctx/bin/authzctx.js';

// The sample, with the console mounted behind a cookie that holds an operator's token.
const MOUNTED = `
import { openPolicyStore } from '@authzctx/manage';
import { createConsole } from '@authzctx/manage/console';
import { createAuthz } from '@authzctx/runtime';
import express, { type Request } from 'express';
import type { AddressInfo } from 'node:net';
import { createApp } from './app.js';
import { loadManifest } from './authz.js';
import { openDatabase } from './database/database.js';
import { logIn } from './operators/login.js';

const [store, manifest] = [await openPolicyStore(), await loadManifest()];
const authz = createAuthz({ store });
const storage = await openDatabase(undefined);
await storage.reset();

async function principal(req: Request) {
  const header = req.get('cookie')?.replace('session=', 'Bearer ');
  const operator = await authz.runAuthzWithoutRequest('login', () => logIn(storage.operators, header));
  return operator && { id: 'operator:' + operator.id };
}
const server = express()
  .use('/admin/access', createConsole({ store, manifest, principal }))
  .use(createApp({ authz, manifest, storage }))
  .listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + (server.address() as AddressInfo).port));
`;

describe.skipIf(skipBrowserTests)('from a packed install', () => {
  let work: string;
  let app: string;
  let browser: Browser;
  let registry: Awaited<ReturnType<typeof startScopeRegistry>>;
  const withoutDatabase = { DATABASE_URL: undefined, POLICY_DATABASE_URL: undefined };
  const authzctx = (line: string, env = {}) =>
    run(app, ['node', AUTHZCTX, ...line.split(' ')], { env: { ...withoutDatabase, ...env } });

  beforeAll(async () => {
    work = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'authzctx-console-')));
    app = join(work, 'billing');
    registry = await startScopeRegistry();
    const tarball = await packCopy(join(work, 'source'), work);
    const sample = join(ROOT, 'fixtures/billing');
    for (const part of ['src', 'authz', 'tsconfig.json', 'authzctx.config.json']) {
      fs.cpSync(join(sample, part), join(app, part), { recursive: true });
    }
    const manifest = JSON.parse(fs.readFileSync(join(sample, 'package.json'), 'utf8'));
    const isForService = ([name]: [string, unknown]) => !/^@authzctx|react|esbuild/.test(name);
    for (const key of ['dependencies', 'devDependencies']) {
      manifest[key] = Object.fromEntries(Object.entries(manifest[key]).filter(isForService));
    }
    writeFiles(app, {
      'package.json': manifest,
      '.npmrc': registry.npmrc,
      'src/mounted.ts': MOUNTED,
    });
    await run(app, ['npm', 'install', '--save-dev', tarball]);
    await authzctx('init --yes --with manage');
    fs.rmSync(join(work, 'source'), { recursive: true });
    browser = await launchBrowser();
  });

  afterAll(async () => {
    await browser?.close();
    registry.close();
    fs.rmSync(work, { recursive: true, force: true });
  });

  /** Runs until the test ends, and gives the first address that it prints. */
  async function serve(args: string[], env = {}) {
    const child = spawn('node', args, {
      cwd: app,
      env: { ...outsideEnvironment(), ...withoutDatabase, PORT: '0', ...env },
    });
    const closed = once(child, 'close');
    const stop = () => (child.kill('SIGINT'), closed);
    onTestFinished(async () => void (await stop()));
    let output = '';
    const url = await new Promise<string>((resolve, reject) => {
      child.stderr.on('data', (chunk) => (output += chunk));
      child.stdout.on('data', (chunk) => {
        const found = /(http:\S+)\n/.exec((output += chunk));
        if (found) resolve(found[1]);
      });
      closed.then(() => reject(new Error(output)));
    });
    return { url, stop, output: () => output };
  }

  async function asSales(service: string, method: 'GET' | 'POST') {
    const response = await fetch(`${service}/customers`, {
      method,
      headers: { authorization: 'Bearer dev-sales', 'content-type': 'application/json' },
      body: method === 'POST' ? JSON.stringify({ name: 'Acme', providerId: 'north' }) : undefined,
    });
    return response.status;
  }

  async function makeSalesReadOnly(consoleUrl: string, service: string, cookie?: string) {
    const { page, errors } = await openPage(browser);
    if (cookie) await page.context().addCookies([{ name: 'session', value: cookie, url: service }]);
    const origins = new Set<string>();
    page.on('request', (request) => origins.add(new URL(request.url()).origin));
    page.on('console', (message) => errors.push(new Error(message.text())));
    const ui = consolePage(page);
    expect(await asSales(service, 'POST')).toBe(201);

    await page.goto(consoleUrl);
    await ui.link('Create policy').click();
    await ui.textbox('Name').fill(SCRIPT_NAME);
    await ui.named('combobox')('Actions').click();
    await page.getByRole('option', { name: '*:read' }).click();
    await ui.click('Add statement');
    await ui.named('radio')('Deny').last().check();
    await ui.addAction('*:write');
    await ui.click('Review changes');
    await ui.confirm('Create policy', `Created ${SCRIPT_NAME}.`);

    await ui.click('Attach to principals');
    await page.getByRole('checkbox', { name: 'operator:sales' }).check();
    await ui.click('Review');
    const review = await ui.confirm('Attach', `Attached ${SCRIPT_NAME} to operator:sales.`);
    expect(review).toMatch(/operator:sales[^]*Loses\s+Customer:write/);

    await expect.poll(() => asSales(service, 'POST'), { timeout: 60_000 }).toBe(403);
    expect(await asSales(service, 'GET')).toBe(200);

    await ui.link('Routes').click();
    await ui.button('POST /customers for operator:sales: denied').waitFor();
    for (const section of ['Policies', 'Principals', 'History']) {
      await page.getByRole('banner').getByRole('link', { name: section }).click();
      await ui.named('heading')(section).waitFor();
      await page.getByRole('main').getByText(SCRIPT_NAME).first().waitFor();
      expect(await page.locator('body script, main img').count()).toBe(0);
    }
    expect(await page.evaluate('window.ran')).toBeUndefined();
    expect([errors, [...origins]]).toEqual([[], [new URL(consoleUrl).origin]]);
  }

  test('mounted in the sample, it makes an operator read-only; the command then shows it', async () => {
    await authzctx('policy import authz/policies.json');
    await run(app, ['npx', '--no', '--', 'tsc', '--noEmit']);
    const service = await serve(['--import', 'tsx', 'src/mounted.ts']);
    await makeSalesReadOnly(`${service.url}/admin/access`, service.url, 'dev-admin');
    await service.stop();

    const command = await serve([AUTHZCTX, 'console']);
    const ui = consolePage((await openPage(browser)).page);
    await ui.page.goto(command.url);
    await ui.link(SCRIPT_NAME).waitFor();
    expect(await command.stop()).toEqual([0, null]);
    expect(command.output().split(new URL(command.url).hash)).toHaveLength(2);
  });

  test.skipIf(skipPostgres)('the command does so for a running sample, on PostgreSQL', async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.stop());
    const url = await postgres.createDatabase();
    await authzctx('policy import authz/policies.json', { DATABASE_URL: url });
    const [service, command] = await Promise.all([
      serve(['--import', 'tsx', 'src/main.ts'], { POLICY_DATABASE_URL: url }),
      serve([AUTHZCTX, 'console'], { DATABASE_URL: url }),
    ]);
    await makeSalesReadOnly(command.url, service.url);
  });

  test('CommonJS can load it, and no registry was asked for our names', async () => {
    const script = "typeof require('@authzctx/manage/console').createConsole";
    expect((await run(app, ['node', '-p', script])).stdout).toBe('function\n');
    expect(registry.asked).toEqual([]);
  });
});

import { once } from 'node:events';
import type { Server } from 'node:http';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import express from 'express';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { launchBrowser, openPage, skipBrowserTests } from '../../../test/test-support/browser';

const ALLOWED = { version: 1, routes: { write: 'allowed' } };
const DENIED = { version: 1, routes: { write: 'denied' } };

describe.skipIf(skipBrowserTests)('SatProvider in Chromium', () => {
  let browser: Browser;
  let server: Server;
  let page: Page;
  let errors: Error[];
  let cachedAnswers = 0;

  beforeAll(async () => {
    const entry = fileURLToPath(new URL('test-support/harness.tsx', import.meta.url));
    const bundle = await build({
      entryPoints: [entry],
      bundle: true,
      write: false,
      jsx: 'automatic',
    });
    server = express()
      .get('/', (_, res) => res.send('<!doctype html><body><script src="harness.js"></script>'))
      .get('/harness.js', (_, res) => res.type('js').send(bundle.outputFiles[0].text))
      .get('/allowed', (_, res) => res.json(ALLOWED))
      .get('/refused', (_, res) => res.status(401).json(ALLOWED))
      .get('/empty', (_, res) => res.json({ version: 1 }))
      .get('/cached', (_, res) =>
        res.set('Cache-Control', 'max-age=600').json(cachedAnswers++ ? DENIED : ALLOWED),
      )
      .listen(0, '127.0.0.1');
    await once(server, 'listening');
    browser = await launchBrowser();
    ({ page, errors } = await openPage(browser));
    // React reports a missing key, an unknown attribute and a failed hydration this way.
    page.on('console', (message) => {
      const isFromReact = message.type() === 'error' && !/^Failed to load/.test(message.text());
      if (isFromReact) errors.push(new Error(message.text()));
    });
  });
  beforeEach(async () => {
    await page.goto(`http://127.0.0.1:${(server.address() as any).port}/`);
  });
  afterEach(() => expect(errors.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });

  const call = (name: string, argument?: unknown) =>
    page.evaluate(([key, value]: any) => (globalThis as any).harness[key](value), [name, argument]);
  const until = (state: string) =>
    page.waitForSelector(`[data-state="${state}"]`, { state: 'attached' });
  async function signIn(principal: string, sat: typeof ALLOWED) {
    await call('render', { principal });
    await call('answer', [principal, sat]);
    await until(`${principal} ready ${sat === ALLOWED}`);
  }

  test("no frame shows the previous principal's permissions", async () => {
    await signIn('admin', ALLOWED);
    await signIn('guest', DENIED);

    expect(await call('commits')).toEqual([
      'admin loading false',
      'admin ready true',
      'guest loading false',
      'guest ready false',
    ]);
  });

  test('a late answer for the previous principal is dropped', async () => {
    await call('render', { principal: 'admin' });
    await call('render', { principal: 'guest' });
    expect(await call('wanted')).toEqual(['guest']);
    await call('answer', ['admin', ALLOWED]);
    await signIn('guest', DENIED);

    expect(await call('commits')).toEqual([
      'admin loading false',
      'guest loading false',
      'guest ready false',
    ]);
  });

  test('a principal who comes back starts with nothing, whatever `initial` says', async () => {
    const initial = { principal: 'admin', sat: ALLOWED };
    for (const principal of ['admin', null, 'admin']) await call('render', { principal, initial });

    expect(await call('commits')).toEqual([
      'admin ready true',
      'null loading false',
      'admin loading false',
    ]);
  });

  test('nothing loads before the principal is known, or for a new source function', async () => {
    await call('render', {});
    expect(await call('loadCount')).toBe(0);
    await call('render', { principal: 'admin' });
    await call('render', { principal: 'admin' });
    expect(await call('loadCount')).toBe(1);
  });

  test('a reload keeps the SAT until it answers, and a failed one closes everything', async () => {
    await signIn('admin', ALLOWED);
    await page.click('text=reload');
    await call('fail', 'admin');
    await until('admin error false');
    expect(await page.textContent('output')).toBe('The SAT could not be loaded.');
    await page.click('text=reload');
    await signIn('admin', ALLOWED);

    expect((await call('commits')).slice(1)).toEqual([
      'admin ready true',
      'admin error false',
      'admin loading false',
      'admin ready true',
    ]);
  });

  test.each([
    ['/refused', 'The request for the SAT was answered 401.'],
    ['/', 'The answer to the request for the SAT is not JSON. Check its URL.'],
    ['/empty', 'This is not a SAT: it has no routes.'],
    [undefined, '<SatProvider> needs a `source`: a URL, or a function that loads the SAT.'],
  ])('source %s is a failure', async (source, message) => {
    await call('render', { principal: 'admin', source: '/allowed' });
    await until('admin ready true');
    await call('render', { principal: 'admin', source });
    await until('admin error false');

    expect(await page.textContent('output')).toBe(message);
  });

  test("the browser's cache does not answer for the next principal", async () => {
    await call('render', { source: '/cached' });
    await call('render', { principal: 'admin', source: '/cached' });
    await until('admin ready true');
    await call('render', { principal: 'guest', source: '/cached' });
    await page.waitForSelector('[data-state^="guest ready"]', { state: 'attached' });

    expect((await call('commits')).at(-1)).toBe('guest ready false');
  });

  test('server markup hydrates, and is then checked against the server', async () => {
    await call('hydrate', { principal: 'admin', initial: { principal: 'admin', sat: ALLOWED } });
    await page.waitForFunction('harness.loadCount() > 0');
    await call('answer', ['admin', DENIED]);
    await until('admin ready false');

    expect(await call('commits')).toEqual(['admin ready true', 'admin ready false']);
  });

  test('disabled controls ignore clicks, and keep what was typed', async () => {
    const clickAll = async () => {
      for (const text of ['button', 'div', 'link'])
        await page.click(`text=${text}`, { force: true });
    };
    await signIn('admin', ALLOWED);
    await page.fill('input', 'draft');
    await clickAll();
    await page.click('text=reload');
    await signIn('admin', DENIED);
    await clickAll();

    expect(await call('clicks')).toEqual(['button', 'div', 'link']);
    expect([await page.isDisabled('input'), await page.inputValue('input')]).toEqual([
      true,
      'draft',
    ]);
  });
});

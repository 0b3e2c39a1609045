import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { applyHandEdits } from '../scripts/demo/hand-edits.js';
import { prepareCopy } from '../scripts/demo/migration-steps.js';
import { Narrator } from '../scripts/demo/narrator.js';
import { Project } from '../scripts/demo/project.js';
import { withService } from '../scripts/demo/service.js';

const TRAFFIC = [
  ['auditor', 'GET /contracts', 200],
  ['auditor', 'GET /invoices', 200],
  ['auditor', 'GET /dashboard', 200],
  ['sales', 'POST /contracts/c-1/renew', 200],
  ['sales', 'GET /customers', 200],
  ['admin', 'GET /customers', 200],
  ['admin', 'POST /contracts/c-2/cancel', 204],
  ['accounts', 'GET /invoices', 200],
  ['partner', 'GET /contracts/c-4', 200],
  ['partner', 'GET /dashboard', 403],
];

const setUp = (policyFile, logFile, mode) => `import { readFileSync } from 'node:fs';
import { createAuthz, jsonLinesSink, MemoryPolicyStore } from '@authzctx/runtime';

const policies = readFileSync(${JSON.stringify(policyFile)}, 'utf8');
export const log = jsonLinesSink(${JSON.stringify(logFile)});
export const authz = createAuthz({
  store: new MemoryPolicyStore(JSON.parse(policies)),
  mode: '${mode}',
  onDecision: log,
});
`;

async function serve(project, policyFile, mode, use) {
  project.write(
    'src/authz.ts',
    setUp(project.path(policyFile), project.path(`${mode}.jsonl`), mode),
  );
  // A folder for each mode, because a loaded module stays loaded.
  await project.tsc(['-p', 'tsconfig.build.json', '--outDir', mode]);
  await withService(project, mode, use);
  const { log } = await import(pathToFileURL(project.path(`${mode}/authz.js`)).href);
  await log.close();
}

async function replay({ send, runNightlyJob }) {
  const responses = [];
  for (const [operator, route] of TRAFFIC) responses.push(await send(operator, route));
  await runNightlyJob();
  return responses;
}

test('audit, suggest, enforce: the traffic passes and no more', { timeout: 600_000 }, async () => {
  const project = new Project(mkdtempSync(join(tmpdir(), 'authzctx-rollout-')));
  onTestFinished(() => rmSync(project.dir, { recursive: true, force: true }));
  const silent = new Narrator(() => {});
  await prepareCopy.run(project, silent);
  await project.authzctx(['init', '--yes']);
  await project.authzctx(['migrate', 'checks', '--accept-changes'], { exitCode: 1 });
  await project.authzctx(['migrate', 'repositories']);
  const base = 'authz/tokens.json';
  project.write(base, project.read('authz/policies.json'));
  applyHandEdits(project, silent);

  let audited;
  await serve(project, base, 'audit', async (service) => {
    const { customers, contracts } = await service.tables();
    audited = { responses: await replay(service), rows: [...customers, ...contracts] };
  });
  expect(audited.responses.map(({ status }) => status)).toEqual(TRAFFIC.map((call) => call[2]));
  const log = project.read('audit.jsonl');
  for (const { id, name = id } of audited.rows) expect(log).not.toContain(name);

  project.write('audit.jsonl', `${log}{"mode":"audit","princ`);
  const suggested = 'authz/suggested.json';
  const { output } = await project.authzctx([
    'policy',
    'suggest',
    'audit.jsonl',
    '--base',
    base,
    '--out',
    suggested,
  ]);
  expect(output).toMatch(/audit\.jsonl:\d+: the last line is cut off/);
  const { attachments, policies } = JSON.parse(project.read(suggested));
  expect(attachments['operator:admin']).toBeUndefined();
  expect(policies[attachments['operator:partner']].statements).toEqual([
    { effect: 'allow', actions: ['Contract:read'] },
  ]);
  const validated = await project.authzctx(['policy', 'validate', suggested]);
  expect(validated.output).toContain(`${suggested} is valid`);

  await serve(project, suggested, 'enforce', async (service) => {
    expect(await replay(service)).toEqual(audited.responses);
    const before = await service.tables();
    expect(await service.send('auditor', 'POST /contracts/c-1/cancel')).toEqual({
      status: 403,
      body: { error: expect.stringContaining('operator:auditor is denied Contract:write') },
    });
    expect((await service.send('partner', 'GET /customers')).status).toBe(403);
    expect(await service.tables()).toEqual(before);
  });
});

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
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

const serve = (project, policyFile, mode, use) =>
  withService(
    project,
    { env: { AUTHZ_MODE: mode, AUTHZ_POLICIES: policyFile, AUTHZ_LOG: `${mode}.jsonl` } },
    use,
  );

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
  await project.authzctx(['adopt', '--yes'], { exitCode: 1 });
  // Once the principal carries the stored tokens, the old checks can be rewritten too.
  project.replace(
    'src/authz.ts',
    project.read('src/authz.ts').match(/export function principal[^]*/)[0],
    `export function principal(request: unknown) {
  const { user } = request as { user?: { id: string; policies: string[] } };
  return user && { id: \`user:\${user.id}\`, policies: user.policies };
}
`,
  );
  const { stdout } = await project.authzctx(['adopt', '--yes'], { exitCode: 1 });
  expect(stdout).toMatch(/inconsistent: [^]*invoice-service\.ts/);
  expect(project.read('src/billing/routes.ts')).toContain('AuthzIO.can(');
  await project.tsc(['-p', 'tsconfig.build.json']);
  const base = 'authz/policies.json';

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
  expect(attachments['user:admin']).toBeUndefined();
  expect(policies[attachments['user:partner']].statements).toEqual([
    { effect: 'allow', actions: ['Contract:read'] },
  ]);
  const validated = await project.authzctx(['policy', 'validate', suggested]);
  expect(validated.output).toContain(`${suggested} is valid`);

  await serve(project, suggested, 'enforce', async (service) => {
    expect(await replay(service)).toEqual(audited.responses);
    const before = await service.tables();
    expect((await service.send('auditor', 'POST /contracts/c-1/cancel')).status).toBe(403);
    expect((await service.send('partner', 'GET /customers')).status).toBe(403);
    expect(await service.tables()).toEqual(before);
  });
});

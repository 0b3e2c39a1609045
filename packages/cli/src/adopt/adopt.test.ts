import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fixture } from '../../../../codemods/entry-points/test-support';
import { tempProject } from '../project/test-support';
import { runAdopt } from './run';

const DB = `import pg from 'pg';\nexport const pool = new pg.Pool();\nawait pool.query('delete from notes');\n`;

function capture() {
  const printed = { diff: '', account: '' };
  vi.spyOn(process.stdout, 'write').mockImplementation((text) => !!(printed.diff += text));
  vi.spyOn(console, 'error').mockImplementation((text) => (printed.account += `${text}\n`));
  onTestFinished(() => void vi.restoreAllMocks());
  return printed;
}

test('a dry run shows everything, merges the policy file, and changes nothing', async () => {
  const manifest = '{ "type": "module", "scripts": { "test": "jest" } }';
  const dir = fixture({
    'package.json': manifest,
    'server/db.ts': DB,
    'tool.config.ts': 'export default {};\n',
    'authz/policies.json': '{ "version": 1, "policies": { "Admin": { "statements": [] } } }\n',
  });
  const report = join(tempProject({}), 'report.json');
  const printed = capture();

  expect(await runAdopt(dir, { dryRun: true, report })).toBe(0);
  expect(JSON.parse(readFileSync(report, 'utf8'))).toMatchObject({
    codemod: 'adopt',
    files: [
      'authz/policies.json',
      'authzctx.config.json',
      'package.json',
      'server/authz.ts',
      'server/db.ts',
    ].map((file) => ({ file })),
    databaseCalls: { guarded: 1, unprotected: 0 },
    exceptions: [{ file: 'server/db.ts', line: 6, reason: 'start-up', bypass: true }],
    left: [],
  });
  expect(printed.diff).toMatch(/^\+.*"ReadOnly".*"Admin": \{ "statements": \[\] \}/m);
  expect(printed.account).toContain('It will install @authzctx/runtime and @authzctx/manage.');
  expect(readFileSync(join(dir, 'package.json'), 'utf8')).toBe(manifest);
  expect(readFileSync(join(dir, 'server/db.ts'), 'utf8')).toBe(DB);
  for (const name of ['.authzctx', 'authzctx.config.json', 'server/authz.ts']) {
    expect(existsSync(join(dir, name))).toBe(false);
  }
});

test('in a workspace it keeps to the package, and names the policy file from the root', async () => {
  const app = (name) => ({
    [`apps/${name}/package.json`]: `{ "name": "${name}" }`,
    [`apps/${name}/tsconfig.json`]: '{ "extends": "../../tsconfig.json", "include": ["src"] }',
    [`apps/${name}/src/db.ts`]: DB,
  });
  const dir = fixture({
    'package.json': '{ "workspaces": ["apps/*"] }',
    ...app('api'),
    ...app('other'),
  });
  const printed = capture();
  await runAdopt(join(dir, 'apps/api'), { dryRun: true });
  expect(printed.diff.match(/(?<=^\+\+\+ b\/).*/gm)).toEqual([
    'authz/policies.json',
    'authzctx.config.json',
    'src/authz.ts',
    'src/db.ts',
  ]);
  expect(printed.diff).toContain("optionsFromEnvironment('apps/api/authz/policies.json')");
});

test.each([
  [DB, /imports pg, which is not installed.*Install the project's dependencies/],
  [`export { PrismaClient } from './generated/prisma/client';\n`, /Run "npx prisma generate"/],
])('it refuses code that it cannot see', async (source, message) => {
  const dir = tempProject({ 'package.json': '{}', 'src/db.ts': source });
  capture();
  await expect(runAdopt(dir, { yes: true })).rejects.toThrow(message);
  expect(existsSync(join(dir, 'authzctx.config.json'))).toBe(false);
});

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { Command } from 'commander';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, expect, test, vi } from 'vitest';
import plugin from '../../../../rules';
import { installedProject } from '../../../../rules/test-support/installed';
import { registerCheck } from '../commands/check';
import { tempProject } from '../project/test-support';

const RULE = 'authzctx/require-scoped-return';
const ORDERS = `import type { WriteAuthzScope } from '@authzctx/runtime';
export interface OrderRepository {
  save(): Promise<WriteAuthzScope<void>>;
  /** @authzExempt closes the pool */
  close(): void;
  // eslint-disable-next-line ${RULE} -- next sprint
  count(): number;
}`;
const NOTES = 'export interface NoteRepo {\n  findAll(): { id: string }[];\n}';

async function check(...args) {
  const spies = [vi.spyOn(console, 'log'), vi.spyOn(console, 'error')];
  for (const spy of spies) spy.mockImplementation(() => {});
  try {
    const program = new Command().exitOverride();
    registerCheck(program);
    await program.parseAsync(['check', ...args], { from: 'user' });
    const [stdout, stderr] = spies.map((spy) => spy.mock.calls.join('\n'));
    return { stdout, stderr, exitCode: process.exitCode };
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
  }
}

describe('a project with findings', () => {
  const dir = tempProject({
    'orders/orders.ts': ORDERS,
    'my notes/#1.ts': NOTES,
    'other/a.ts': 'export class TagStore {}',
    'assets/a.txt': '',
    'package.json': '{ "dependencies": { "absent": "1" } }',
  });

  test('text gives each place, the coverage and the next step', async () => {
    const { stdout, stderr, exitCode } = await check(dir);
    expect(exitCode).toBe(1);
    expect(stderr).toMatch(/^Warning: Dependencies are not installed/);
    expect(stdout.split('\n')).toEqual([
      `${join(dir, 'my notes/#1.ts')}:2:3  require-scoped-return`,
      expect.stringContaining('NoteRepo.findAll'),
      '',
      '4 methods in 2 repositories: 1 scoped, 1 exempt, 2 unscoped.',
      '1 finding in 1 of 3 files; 1 suppressed by eslint-disable.',
      '0 database calls: 0 wrapped, 0 covered only by a guard, 0 unprotected.',
      'Not seen, and so not counted: what the warnings name.',
      expect.stringMatching(/^Next: "npx authzctx migrate repositories .* --dry-run"/),
    ]);
  });

  test('a subfolder is reported alone', async () => {
    const { stdout, exitCode } = await check(join(dir, 'orders'));
    expect(exitCode).toBe(0);
    expect(stdout).toContain('1 unscoped.\nNo findings in 1 file; 1 suppressed');
  });

  test('a folder with no source is an error', async () => {
    const error = await check(join(dir, 'assets')).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UserError);
    expect(error.message).toMatch(/No TypeScript file .*assets, so nothing was checked/);
  });

  test('a missing folder is an error', async () => {
    await expect(check(join(dir, 'nope'))).rejects.toThrow('nope is not a folder');
  });

  test('SARIF has relative URIs, escaped text, suppressions and warnings', async () => {
    const { version, runs } = JSON.parse((await check(dir, '--format', 'sarif')).stdout);
    const [{ tool, results, invocations, properties }] = runs;
    expect(version).toBe('2.1.0');
    expect(results).toMatchObject([
      { ruleId: RULE, suppressions: [] },
      {
        ruleId: RULE,
        suppressions: [{ kind: 'inSource', status: 'accepted', justification: 'next sprint' }],
      },
    ]);
    expect(tool.driver.rules[results[0].ruleIndex].id).toBe(RULE);
    expect(results[0].message.text).toContain('{{ id: string; }}\\[\\]');
    expect(results[0].locations[0].physicalLocation).toEqual({
      artifactLocation: { uri: 'my%20notes/%231.ts', uriBaseId: '%SRCROOT%' },
      region: { startLine: 2, startColumn: 3, endLine: 2, endColumn: 10 },
    });
    expect(invocations[0].toolExecutionNotifications).toHaveLength(1);
    expect(properties.coverage).toEqual({ scoped: 1, exempt: 1, unscoped: 2 });
  });
});

test('json is what ESLint prints, whatever comments the files have', async () => {
  const dir = tempProject({
    'clean.ts': 'export const a = 1;',
    'marked.ts': `\uFEFF${NOTES.replaceAll('\n', '\r\n')}`,
    'regions.ts': `#!/usr/bin/env node
/* eslint-disable -- all of it */
export interface ARepo {
  getA(): 1;
  /* eslint-disable no-console, "${RULE}" --- twice */
  getB(): 1; // eslint-disable-line -- thrice
  /* eslint-enable no-console */
  getC(): 1; /* eslint-enable ${RULE} */ getD(): 1;
  getE(): 1; /* eslint-disable ${RULE} */ getF(): 1;
  /* eslint-enable */
  getG(): 1;
}`,
    'lines.ts': `export interface BRepo {
  /* eslint-disable-next-line
     ${RULE}
     -- over lines */
  getA(): 1;
  getB(): 1;
  // eslint-disable-next-line no-console
  getC(): 1;
  // eslint-disable-next-line

  getD(): 1;
} export interface CRepo { getE(): 1 } // eslint-disable-line ${RULE}`,
    'decoys.ts': `// eslint-disable
/** eslint-disable */
/* eslint-disabled */
export const texts = ['/* eslint-disable */', \`\${1}/* eslint-disable */\`, /[/* eslint-disable */]/];
export interface DRepo { /* 😀 */ getA(): 1 }`,
  });
  const eslint = new ESLint({
    cwd: dir,
    overrideConfigFile: true,
    overrideConfig: [
      plugin.configs.recommended,
      {
        languageOptions: { parser: tseslint.parser, parserOptions: { projectService: true } },
        linterOptions: { reportUnusedDisableDirectives: 'off' },
      },
    ],
  });
  const results = await eslint.lintFiles('*.ts');
  const printed = await (await eslint.loadFormatter('json')).format(results);

  const ours = JSON.parse((await check(dir, '--format', 'json')).stdout);
  expect(ours).toEqual(JSON.parse(printed));
  const counts = ours.map((file) => [file.messages.length, file.suppressedMessages.length]);
  expect(counts).toEqual([
    [0, 0],
    [1, 0],
    [4, 2],
    [1, 0],
    [3, 5],
  ]);
});

describe('database calls', () => {
  const dir = installedProject({
    'db.ts': `import pg from 'pg'; import { guard } from '@authzctx/runtime/guard';
      export const pool = guard(new pg.Pool());
      // eslint-disable-next-line authzctx/no-unguarded-client -- the old cluster
      export const old = new pg.Pool();`,
    'notes.ts': `import { ReadAuthzScopeRepoFilter as Read, type ScopeAllocator, WriteAuthzScope as Write } from '@authzctx/runtime';
      import { old, pool } from './db';
      declare const scope: ScopeAllocator<{ id: string }>;
      export class NoteRepo {
        private rows() { return old.query('select * from notes'); }
        private shared() { return old.query('select * from notes'); }
        async findAll() { await this.shared(); return Read.many(scope, (await this.rows()).rows); }
        clear() { return Write.run(scope, 'any', () => pool.query('delete from notes')); }
        async purge() { await old.query('delete from notes'); return Write.run(scope, 'any', async () => {}); }
        async count() { await this.shared(); return pool.query('select count(*) from notes'); }
      }`,
    'jobs/job.ts': `import { old, pool } from '../db';
      pool.query('delete from notes');
      old.query('delete from notes'); // eslint-disable-line authzctx/no-database-outside-repository -- soon
      old.query('delete from tags');`,
    'seed.ts': `import { old } from './db'; old.query('delete from notes');`,
    'notes.test.ts': `import { old } from './db'; old.query('delete from notes');`,
  });

  test('are counted by what protects them, whatever is suppressed, in each format', async () => {
    const { stdout, exitCode } = await check(dir, '--suppress-all');
    expect(exitCode).toBe(0);
    expect(stdout).toContain(
      '8 database calls: 2 wrapped, 2 covered only by a guard, 4 unprotected; 1 more in the files of "allow.database".\nNext: ',
    );

    const [{ properties, results }] = JSON.parse(
      (await check(dir, '--format', 'sarif')).stdout,
    ).runs;
    expect(properties).toMatchObject({
      databaseCalls: { wrapped: 2, guarded: 2, unprotected: 4, allowed: 1 },
      hasUnseenCode: false,
    });
    const marks = results.map(({ suppressions }) =>
      suppressions.map((one) => `${one.kind} ${one.status}`).join(),
    );
    expect(new Set(marks)).toEqual(new Set(['inSource accepted', 'external accepted']));

    // The folder has no repository, and its guard is in another.
    const [job] = JSON.parse((await check(join(dir, 'jobs'), '--format', 'json')).stdout);
    expect(job.databaseCalls).toEqual({ wrapped: 0, guarded: 1, unprotected: 2, allowed: 0 });
  });
});

test('a project with no repository is checked, whatever a postgres.js tag is called', async () => {
  const { stdout, exitCode } = await check(
    installedProject({
      'main.ts': `import type postgres from 'postgres';
        export const wipe = (db: postgres.Sql) => db\`delete from a\`;
        export const list = (sql: postgres.Sql) => sql\`select * from a\`;`,
    }),
  );
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(
    /main\.ts:2:\d+ {2}no-database[^]*main\.ts:3:\d+ {2}no-database[^]*2 unprotected/,
  );
  expect(stdout).not.toContain('init');
});

test('an ungenerated Prisma client fails, and cannot be suppressed', async () => {
  const source = `/* eslint-disable -- generated */ import { PrismaClient } from '@prisma/client';`;
  const dir = installedProject({ 'a.ts': source, 'b.ts': source });
  const path = join(dir, 'authzctx-suppressions.json');
  const { stdout, stderr, exitCode } = await check(dir, '--suppress-all');
  expect([exitCode, existsSync(path)]).toEqual([1, false]);
  expect(stderr).toContain('was not changed, since types are missing');
  expect(stdout).toMatch(
    /The same holds for 1 more import[^]*Not seen.*@prisma\/client\.\nNext: run "npx prisma generate"/,
  );

  const rules = { 'authzctx/no-missing-types': { count: 1 }, [RULE]: { count: 3 } };
  const recorded = JSON.stringify({ 'a.ts': rules, 'b.ts': rules });
  writeFileSync(path, recorded);
  expect((await check(dir, '--prune-suppressions')).exitCode).toBe(1);
  expect(readFileSync(path, 'utf8')).toBe(recorded);
});

test("an interrupted migration's journal stops the check", async () => {
  const dir = tempProject({ 'src/a.ts': 'export const half = {', '.authzctx-journal.json': '{}' });
  await expect(check(join(dir, 'src'))).rejects.toThrow(
    /cut short.*journal\.json.*npx authzctx migrate repositories/,
  );
});

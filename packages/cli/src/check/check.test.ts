import { join } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { Command } from 'commander';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, expect, test, vi } from 'vitest';
import plugin from '../../../../rules';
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
      expect.stringMatching(/^Next: "npx authzctx migrate repositories .* --dry-run"/),
    ]);
  });

  test('a subfolder is reported alone', async () => {
    const { stdout, exitCode } = await check(join(dir, 'orders'));
    expect(exitCode).toBe(0);
    expect(stdout).toContain('1 unscoped.\nNo findings in 1 file; 1 suppressed');
  });

  test.each(['text', 'json', 'sarif'])('no repository is an error in %s', async (format) => {
    const error = await check(join(dir, 'other'), '--format', format).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UserError);
    expect(error.message).toMatch(/No repository was found in 1 file[^]*Repo, Dao[^]*"suffixes"/);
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
      { ruleId: RULE, suppressions: [{ kind: 'inSource', justification: 'next sprint' }] },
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

import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, run } from '../../../test/test-support/shell';
import { shopFiles } from '../../../test/test-support/shop';
import { contentsOf, temporaryTree } from './migrate/test-support/tree';

const BIN = join(ROOT, 'bin/authzctx.js');
const authzctx = (cwd: string, line: string, exitCode = 0) =>
  run(cwd, [process.execPath, BIN, ...line.split(' ').filter(Boolean)], { exitCode });
const shop = (files = {}) =>
  temporaryTree({ ...shopFiles('module', { module: 'nodenext' }), ...files });

test('prints its version and help', async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect((await authzctx(ROOT, '--version')).stdout).toBe(`${version}\n`);
  expect((await authzctx(ROOT, '--help')).stdout).toMatch(/init[^]*check[^]*migrate/);
});

test.each([
  ['', /Usage: authzctx/],
  ['chek', /Did you mean check/],
  ['migrate', /Usage: authzctx migrate/],
  ['migrate repositories --dryrun', /unknown option/],
  ['migrate repositories', /tsconfig/],
  ['migrate repositories --report .', /it is a folder/],
  ['init missing --yes', /missing is not a folder/],
])('"%s" exits 2 with the cause and no stack trace', async (line, cause) => {
  const { stderr } = await authzctx(temporaryTree(), line, 2);
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test('an old Node is told what it needs', async () => {
  const pretend =
    'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.9.0"})';
  const { stderr } = await run(ROOT, [process.execPath, '--import', pretend, BIN], { exitCode: 2 });
  expect(stderr).toBe('authzctx: needs Node 20.19 or later, and this is Node 20.9.0.\n');
});

test('a reader that leaves early changes neither the exit code nor stderr', async () => {
  const script = '{ "$0" "$1" --help; echo $? >&2; } | true';
  expect((await run(ROOT, ['sh', '-c', script, process.execPath, BIN])).stderr).toBe('0\n');
});

describe('init', () => {
  const files = {
    '.npmrc': 'offline=true\n',
    'src/tags.ts': 'export class TagStore { async all() {} }',
  };

  test('with no terminal and no --yes, it shows its proposal and changes nothing', async () => {
    const root = shop(files);
    const before = contentsOf(root);
    const { stdout, stderr } = await authzctx(root, 'init', 2);
    expect(stdout).toContain('Store: 1 name (TagStore)');
    expect(stderr).toContain('--yes');
    expect(contentsOf(root)).toEqual(before);
  });

  test('--yes accepts the proposal, and check then follows it', async () => {
    const root = shop(files);
    await authzctx(root, 'init --yes');
    expect((await authzctx(root, 'check', 1)).stdout).toMatch(/findById[^]*TagStore/);
  });

  test('never overwrites a config', async () => {
    const root = shop({ ...files, 'authzctx.config.json': '{ }' });
    await authzctx(root, 'init --yes');
    expect(readFileSync(join(root, 'authzctx.config.json'), 'utf8')).toBe('{ }');
  });
});

describe('migrate repositories', () => {
  test('the dry run’s diff gives what the real run writes, and a second run is idle', async () => {
    const [patched, written] = [shop(), shop()];
    const { stdout: diff } = await authzctx(patched, 'migrate repositories --dry-run');
    expect(contentsOf(patched)).toEqual(contentsOf(written));
    const patch = join(temporaryTree(), 'patch');
    writeFileSync(patch, diff);
    await run(patched, ['git', 'apply', patch]);

    const { stdout } = await authzctx(written, 'migrate repositories');
    expect(stdout).toMatch(/2 methods scoped[^]*authzctx adopt[^]*your tests[^]*opens a run/);
    expect(contentsOf(patched)).toEqual(contentsOf(written));
    expect((await authzctx(written, 'migrate repositories')).stdout).toContain('Nothing to change');
  });

  test('reports as left exactly what check then finds', async () => {
    const root = shop({
      'src/tags.ts': `export class TagRepository {
  async frobnicate(): Promise<string> { return this.source(); }
  constructor(private source: () => string) {}
}
export class NoteRepository {
  async findAll(): Promise<string[]> { return []; }
}
`,
    });
    const line = 'migrate repositories --report out/r.json --only OrderRepository TagRepository';
    await authzctx(root, line, 1);
    const report = JSON.parse(readFileSync(join(root, 'out/r.json'), 'utf8'));
    expect(report).toMatchObject({
      version: 1,
      migrated: [{ access: 'read' }, { access: 'write' }],
      left: [{ reason: 'unknown-access' }, { reason: 'require-scoped-return', name: 'findAll' }],
    });

    const { stdout } = await authzctx(root, 'check --format json', 1);
    const found = JSON.parse(stdout).flatMap(({ filePath, messages }: any) =>
      messages.map(({ line, column }: any) => ({ file: relative(root, filePath), line, column })),
    );
    expect(report.left).toMatchObject(found);
  });

  test('no repository is exit 2', async () => {
    const root = temporaryTree({ 'tsconfig.json': {}, 'a.ts': 'export const a = 1;' });
    expect((await authzctx(root, 'migrate repositories', 2)).stderr).toMatch(/No repository/);
  });
});

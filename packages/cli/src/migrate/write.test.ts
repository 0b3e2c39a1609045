import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ROOT } from '../../../../test/test-support/shell';
import { diffOf } from './diff';
import { encodeChanges } from './encode';
import { JOURNAL_NAME, recover } from './journal';
import { runMigration } from './run';
import { contentsOf, temporaryTree } from './test-support/tree';
import { writeAll } from './write';

const OLD = { 'a.ts': 'old a', 'b.ts': 'old b' };

const change = (root: string, name: string, before: string | undefined, after: string) => ({
  fileName: join(root, name),
  before,
  after,
});

function signalledWrite(root: string, signal: string) {
  const script = fileURLToPath(new URL('test-support/signalled-write.ts', import.meta.url));
  const args = ['--import', 'tsx', script, root, signal];
  return spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });
}

describe('writing', () => {
  test.each([
    ['UTF-8', (text: string) => Buffer.from(text)],
    ['UTF-8 with a BOM', (text: string) => Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('keeps %s', async (_name, encode) => {
    const root = temporaryTree({ 'a.ts': encode('// café\r\n') });
    await writeAll(root, encodeChanges([change(root, 'a.ts', '// café\r\n', '// café\r\nb\r\n')]));
    expect(contentsOf(root)).toEqual({ 'a.ts': encode('// café\r\nb\r\n').toString('latin1') });
  });

  test('keeps the mode, and writes through a link', async () => {
    const root = temporaryTree({ 'real.ts': 'old' });
    fs.chmodSync(join(root, 'real.ts'), 0o775);
    fs.symlinkSync('real.ts', join(root, 'link.ts'));
    await writeAll(root, encodeChanges([change(root, 'link.ts', 'old', 'new')]));
    expect(contentsOf(root)).toEqual({ 'real.ts': 'new', 'link.ts': 'new' });
    expect(fs.readlinkSync(join(root, 'link.ts'))).toBe('real.ts');
    expect(fs.statSync(join(root, 'real.ts')).mode & 0o777).toBe(0o775);
  });

  test('refuses two different changes to one linked file', () => {
    const root = temporaryTree({ 'real.ts': 'old' });
    fs.symlinkSync('real.ts', join(root, 'link.ts'));
    const both = (after: string) =>
      encodeChanges([change(root, 'real.ts', 'old', 'new'), change(root, 'link.ts', 'old', after)]);
    expect(both('new')).toHaveLength(1);
    expect(() => both('other')).toThrow(/link\.ts.*same file/);
  });

  test.each([
    ['edited', 'a.ts', 'older a', /a\.ts changed/],
    ['deleted', 'gone.ts', 'old', /gone\.ts changed/],
    ['in the way of a new one', 'a.ts', undefined, /a\.ts already exists/],
  ])('refuses a file that is %s', (_name, file, before, message) => {
    const root = temporaryTree(OLD);
    expect(() => encodeChanges([change(root, file, before, 'new')])).toThrow(message);
  });
});

describe('all or nothing', () => {
  test('a failed write undoes the earlier ones', async () => {
    const root = temporaryTree(OLD);
    const writes = encodeChanges([
      change(root, 'a.ts', 'old a', 'new'),
      change(root, 'deep/er/new.ts', undefined, 'new'),
      change(root, 'b.ts/under-a-file.ts', undefined, 'new'),
    ]);
    await expect(writeAll(root, writes)).rejects.toThrow(/every file is as it was: E[A-Z]+/);
    expect(contentsOf(root)).toEqual(OLD);
  });

  test('an edit made during the write survives, and the rest is undone', async () => {
    const root = temporaryTree(OLD);
    const writes = encodeChanges(Object.entries(OLD).map(([n, old]) => change(root, n, old, 'x')));
    const edit = () => fs.writeFileSync(join(root, 'b.ts'), 'mine');
    await expect(writeAll(root, writes, edit)).rejects.toThrow(/b\.ts changed/);
    expect(contentsOf(root)).toEqual({ ...OLD, 'b.ts': 'mine' });
  });

  test.each(['SIGINT', 'SIGTERM'])('%s rolls back', (signal) => {
    const root = temporaryTree(OLD);
    expect(signalledWrite(root, signal).stderr).toContain(`interrupted by ${signal}`);
    expect(contentsOf(root)).toEqual(OLD);
  });

  test('after SIGKILL, the next run restores the files before it reads them', async () => {
    const root = temporaryTree(OLD);
    expect(signalledWrite(root, 'SIGKILL').signal).toBe('SIGKILL');
    expect(contentsOf(root)).toMatchObject({ 'a.ts': 'new', 'b.ts': 'old b' });

    for (const method of ['log', 'error'] as const) vi.spyOn(console, method).mockReturnValue();
    onTestFinished(() => void vi.restoreAllMocks());
    let seen;
    const codemod = () => {
      seen = contentsOf(root);
      const migration = { changes: [], migrated: [], left: [] };
      return { codemod: 'none', root, migration, facts: [], nextSteps: [] };
    };
    await expect(runMigration(root, { dryRun: true }, codemod)).rejects.toThrow(/did not finish/);
    expect(await runMigration(root, {}, codemod)).toBe(0);
    expect(seen).toEqual(OLD);
  });

  test('recovery never overwrites a later edit', () => {
    const root = temporaryTree(OLD);
    signalledWrite(root, 'SIGKILL');
    fs.writeFileSync(join(root, 'a.ts'), 'mine');
    const before = contentsOf(root);
    expect(() => recover(root)).toThrow(/edited since:\n {2}a\.ts/);
    expect(contentsOf(root)).toEqual(before);
  });

  test.each([
    ['{"version', /cannot be read/],
    [{ version: 1, pid: process.ppid, files: [], newFolders: [] }, /Another migration/],
  ])('a damaged or live journal is left alone: %j', (journal, message) => {
    const root = temporaryTree({ [JOURNAL_NAME]: journal });
    expect(() => recover(root)).toThrow(message);
    expect(Object.keys(contentsOf(root))).toEqual([JOURNAL_NAME]);
  });
});

describe('the diff', () => {
  const cases: [string, string | undefined, string][] = [
    ['plain.ts', 'a\nb\nc\n', 'a\nB\nc\n'],
    ['crlf.ts', 'a\r\nb\r\n', 'x\r\na\r\nb\r\n'],
    ['bom.ts', '\ufeffa\n', '\ufeffx\na\n'],
    ['no-newline.ts', 'a\nb', 'a\nc'],
    ['empty.ts', '', 'a\n'],
    ['my café/a b.ts', 'é\n', 'è\n'],
    ['new folder/new.ts', undefined, 'a\n'],
  ];
  const treeOf = (column: 1 | 2) =>
    temporaryTree(
      Object.fromEntries(
        cases.filter((c) => c[column] !== undefined).map((c) => [c[0], c[column]!]),
      ),
    );

  test.each([
    ['git', ['apply']],
    ['patch', ['-p1', '--binary']],
  ])('is accepted by %s', (command, args) => {
    const root = treeOf(1);
    const writes = cases.map(([name, before, after]) => ({
      path: join(root, name),
      before: before === undefined ? undefined : Buffer.from(before),
      after: Buffer.from(after),
    }));
    const { status } = spawnSync(command, args, { cwd: root, input: diffOf(root, writes).patch });
    expect(status).toBe(0);
    expect(contentsOf(root)).toEqual(contentsOf(treeOf(2)));
  });

  test('starts higher when a change lies outside the project', () => {
    const write = { path: '/repo/lib/a.ts', before: undefined, after: Buffer.from('a\n') };
    const { base, patch } = diffOf('/repo/app', [write]);
    expect([base, String(patch)]).toEqual([
      '/repo',
      '--- /dev/null\n+++ b/lib/a.ts\n@@ -0,0 +1,1 @@\n+a\n',
    ]);
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../packages/manage/src/test-support/folders';
import { ROOT, run, writeFiles } from '../test-support/shell';
import { typeReports } from '../../scripts/api-report/types.js';

const filesIn = (folder) =>
  Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
  );

test('api/ describes the build; if the change is meant, run "npm run api"', async () => {
  const out = scratchFolder();
  await run(ROOT, [process.execPath, 'scripts/api-report.js', '--out', out]);
  expect(filesIn(out)).toEqual(filesIn(join(ROOT, 'api')));
});

function reportOf(files, exports = {}) {
  const root = scratchFolder();
  writeFiles(root, {
    'package.json': { name: 'lib', exports: { '.': { types: './dist/index.d.ts' }, ...exports } },
    'dist/index.d.ts': `export { Door, open } from './door';`,
    'dist/door.d.ts': `export declare class Door {}
      export declare function open(key: import("./key").Key): void;`,
    'dist/key.d.ts': `interface Cut { depth: number } export interface Key { cuts: Cut[] }
      export interface Unused { a: 1 } export {};`,
    ...files,
  });
  return typeReports(root).lib.join('\n');
}

test('the report holds the types that are reachable but not exported, and no others', () => {
  const report = reportOf({});
  expect(report).toContain('depth: number');
  expect(report).not.toContain('Unused');
});

test('the report changes when a class is exported as a type only', () => {
  const index = `export type { Door } from './door'; export { open } from './door';`;
  expect(reportOf({})).toContain('Door (value)');
  expect(reportOf({ 'dist/index.d.ts': index })).toContain('Door (type)');
});

test('the report stays the same when a type moves or gains a comment', () => {
  const moved = `/** Why. */ export declare class Door {} interface Key { cuts: Cut[] }
    interface Cut { depth: number } export declare function open(key: Key): void; export {};`;
  expect(reportOf({ 'dist/door.d.ts': moved })).toBe(reportOf({}));
});

test('a new subpath is reported, and one with no types is an error', () => {
  expect(reportOf({}, { './key': { types: './dist/key.d.ts' } })).toContain('## lib/key');
  expect(() => reportOf({}, { './key': './dist/key.js' })).toThrow('lib/key has no "types"');
  expect(() => reportOf({}, { './key': { types: './dist/no.d.ts' } })).toThrow('does not exist');
});

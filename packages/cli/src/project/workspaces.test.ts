import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadProject } from '.';
import { tempFolder } from './test-support';
import { errorsOf, filesOf, tsconfig } from './test-support/inspect';

const paths = { '~/*': ['./src/*'] };
const PACKAGES = {
  'packages/db/package.json': JSON.stringify({
    name: '@acme/db',
    type: 'module',
    types: './compiled/index.d.ts',
    exports: { '.': { import: './compiled/index.js' } },
  }),
  'packages/db/tsconfig.json': tsconfig({ module: 'nodenext', outDir: 'compiled', paths }),
  'packages/db/src/index.ts': "export { kind } from '~/kind.js';",
  'packages/db/src/kind.ts': "export const kind = 'db';",
  'packages/api/package.json': '{ "name": "api", "dependencies": { "@acme/db": "*" } }',
  'packages/api/tsconfig.json': tsconfig({ module: 'preserve', strict: false, paths }),
  'packages/api/node_modules/@types/env/index.d.ts': 'declare const region: string;',
  'packages/api/src/kind.ts': "export const kind = 'api';",
  'packages/api/src/main.ts': `import { kind as theirs } from '@acme/db';
import { kind } from '~/kind';
export const kinds: ['db', 'api', string] = [theirs, kind, region];`,
};
const SOURCES = Object.keys(PACKAGES)
  .filter((name) => name.includes('/src/'))
  .sort();
const NPM = { 'package.json': '{ "workspaces": ["packages/*"] }' };
const STALE = { 'packages/db/compiled/index.d.ts': "export declare const kind: 'stale';" };
const references = [{ path: 'packages/api' }, { path: 'packages/db/tsconfig.json' }];

test.each([
  ['npm, not installed or built', NPM, undefined],
  ['npm, linked and built', { ...NPM, ...STALE }, ''],
  ['Yarn', { 'package.json': '{ "workspaces": { "packages": ["packages/*/"] } }' }, ''],
  ['pnpm', { 'pnpm-workspace.yaml': "packages:\n  - 'packages/**' # all\n" }, 'packages/api'],
  ['references', { 'tsconfig.json': JSON.stringify({ files: [], references }), ...STALE }, ''],
  [
    'a bundled package',
    {
      ...NPM,
      'packages/db/package.json': '{ "name": "@acme/db", "main": "dist/esm/index.js" }',
    },
    '',
  ],
  [
    'the tsconfig key',
    {
      'authzctx.config.json': '{ "tsconfig": ["packages/api", "packages/db/tsconfig.json"] }',
    },
    '',
  ],
])('%s: one program of sources, each with its own aliases', (_name, files, linkedIn) => {
  const dir = tempFolder({ ...PACKAGES, ...files });
  if (linkedIn !== undefined) {
    const scope = join(dir, linkedIn, 'node_modules/@acme');
    mkdirSync(scope, { recursive: true });
    symlinkSync(join(dir, 'packages/db'), join(scope, 'db'), 'junction');
  }
  const project = loadProject(join(dir, 'packages/db'));
  expect(project.root).toBe(dir);
  expect(filesOf(project)).toEqual(SOURCES);
  expect(errorsOf(project)).toEqual([]);
  expect(project.warnings).toEqual([]);
  expect(project.optionsFor(join(dir, 'packages/api/src/new.ts')).strictNullChecks).toBe(false);
  expect(project.program.getCompilerOptions().strictNullChecks).toBe(true);
});

test('an installed copy with a sibling’s name stays a dependency', () => {
  const copy = 'packages/api/node_modules/@acme/db/index.d.ts';
  const dir = tempFolder({ ...PACKAGES, ...NPM, [copy]: 'export {};' });
  const from = join(dir, 'packages/api/src/main.ts');
  expect(loadProject(dir).resolveImport('@acme/db', from)).toBe(join(dir, copy));
});

test('a package with its own config is its own root, and is named from above', () => {
  const dir = tempFolder({ ...PACKAGES, ...NPM, 'packages/db/authzctx.config.json': '{}' });
  expect(loadProject(join(dir, 'packages/db')).root).toBe(join(dir, 'packages/db'));
  expect(loadProject(dir).warnings).toEqual([expect.stringContaining('db/authzctx.config.json')]);
});

test('an ignored workspace package is not loaded at all', () => {
  const config = { 'authzctx.config.json': '{ "ignore": ["packages/api"] }' };
  const dir = tempFolder({ ...PACKAGES, ...NPM, ...config });
  const { program, warnings } = loadProject(dir);
  expect(program.getRootFileNames().map(dirname)).toEqual(
    Array(2).fill(join(dir, 'packages/db/src')),
  );
  expect(warnings).toEqual([]);
});

import { join } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { describe, expect, test } from 'vitest';
import { loadProject } from '.';
import { tempFolder, tempProject } from './test-support';
import { errorsOf, filesOf, tsconfig } from './test-support/inspect';

const MODULE = 'export const a = 1;';
const declaring = (typescript) => JSON.stringify({ devDependencies: { typescript } });

describe('files', () => {
  test('adds what the tsconfig leaves out, but not output, ignored files or other projects', () => {
    const others = ['test/a.test.ts', 'scripts/seed.mts', 'out/a.ts', 'tmp/a.ts', 'web/a.ts'];
    const dir = tempProject({
      'tsconfig.json': tsconfig({ outDir: 'out' }, { include: ['src'] }),
      'authzctx.config.json': '{ "ignore": ["src/old", "templates"] }',
      'package.json': '{ "dependencies": { "dep": "1", "absent": "1" } }',
      '.gitignore': 'tmp/\r\n*.gen.ts\r\n',
      'test/.gitignore': '!kept.gen.ts',
      'web/tsconfig.json': '{}',
      'src/a.ts': "export * from 'dep'; export * from './old/b';",
      'src/old/b.ts': 'export const b = 1;',
      'templates/a.ts': 'class <%= name %> {}',
      'node_modules/dep/index.d.ts': MODULE,
      ...Object.fromEntries([...others, 'test/kept.gen.ts', 'x.gen.ts'].map((n) => [n, MODULE])),
    });
    const project = loadProject(join(dir, 'src'));
    expect(project.root).toBe(dir);
    expect(filesOf(project)).toEqual([
      'scripts/seed.mts',
      'src/a.ts',
      'test/a.test.ts',
      'test/kept.gen.ts',
    ]);
    expect(errorsOf(project)).toEqual([]);
    expect(project.warnings).toEqual([
      expect.stringContaining('not installed (absent)'),
      expect.stringContaining('web/tsconfig.json'),
    ]);
  });

  test('decodes files, sets parents and keeps JSDoc', () => {
    const text = '/** @authzExempt café */\r\nexport class A {}';
    const dir = tempProject({
      'tsconfig.json': Buffer.from(`\uFEFF// ours\n${tsconfig()}`, 'utf16le'),
      'a.ts': Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
      'b.ts': Buffer.from(text, 'latin1'),
      'c.ts': `\uFEFF${text}`,
    });
    const { ts, sourceFiles } = loadProject(dir);
    expect(sourceFiles.map((file) => file.text)).toEqual([text, text, text]);
    const [statement] = sourceFiles[0].statements;
    expect(statement.parent).toBe(sourceFiles[0]);
    expect(ts.getJSDocTags(statement)[0].comment).toBe('café');
  });
});

describe('compiler versions', () => {
  const files = {
    'tsconfig.json': tsconfig(),
    'node_modules/@types/env/index.d.ts': 'declare const region: string;',
    'a.ts': "import './style.css';\nexport const f = (x) => region + x;",
  };
  const from6 = ['a.ts TS2882', 'a.ts TS7006', 'a.ts TS2304'];

  test.each([
    ['~4.7.4', []],
    ['npm:typescript@^5.9', []],
    ['^6.0.0', from6],
    ['7', from6],
  ])('%s has its own defaults', (version, errors) => {
    const project = loadProject(tempProject({ ...files, 'package.json': declaring(version) }));
    expect(errorsOf(project)).toEqual(errors);
  });

  test('the installed version beats the declared one, and is never run', () => {
    const dir = tempProject({
      ...files,
      'package.json': declaring('>=4'),
      'node_modules/typescript/package.json': '{ "version": "7.0.2" }',
      'node_modules/typescript/index.js': 'throw new Error("loaded")',
    });
    expect(errorsOf(loadProject(dir))).toEqual(from6);
  });

  test('before 6, CommonJS ignores exports and can call a namespace import', () => {
    const dir = tempProject({
      'package.json': declaring('4.9'),
      'tsconfig.json': tsconfig({
        module: 'commonjs',
        importsNotUsedAsValues: 'remove',
        target: 'es3',
      }),
      'node_modules/dep/package.json': '{ "exports": {} }',
      'node_modules/dep/inner.d.ts':
        'declare function f(): void; declare namespace f {} export = f;',
      'a.ts': "import * as f from 'dep/inner'; f();",
    });
    expect(errorsOf(loadProject(dir))).toEqual([]);
  });

  test('what only a newer compiler knows is a warning', () => {
    const dir = tempProject({
      'package.json': declaring('7.1'),
      'tsconfig.json': tsconfig({ target: 'es2031', someLaterOption: true }),
    });
    expect(loadProject(dir).warnings.join()).toMatch(/--target[^]*someLaterOption/);
  });
});

test.each([
  [{}, /no tsconfig.json in .* Run this in a TypeScript project/],
  [{ 'api/tsconfig.json': '{}' }, /"tsconfig": \["api\/tsconfig.json"\]/],
  [{ 'tsconfig.json': '{\n  "include": [\n}' }, /tsconfig.json:3:1: /],
  [{ 'tsconfig.json': '{ "extends": "@acme/base" }' }, /:1:14: .*@acme\/base.* install/],
  [{ 'tsconfig.json': '{ "extends": "./b.json" }', 'b.json': '{ 1' }, /b.json:1:/],
  [{ 'tsconfig.json': tsconfig({ strictt: true }) }, /Did you mean 'strict'/],
  [{ 'tsconfig.json': tsconfig({ target: 'soon' }) }, /tsconfig.json:1:\d+: .*--target/],
  [{ 'tsconfig.json': '{ "references": [{ "path": "x" }] }' }, /x\/tsconfig.json does not exist/],
  [{ 'authzctx.config.json': '{ "tsconfig": ["x.json"] }' }, /x.json, which does not exist/],
  [{ 'tsconfig.json': '{}', 'package.json': '{\n"name" 1}' }, /package.json:2: /],
  [{ 'pnpm-workspace.yaml': 'packages: [a' }, /pnpm-workspace.yaml: .*line 1/],
  [{ 'tsconfig.json': tsconfig(), 'a.ts': '\nclass A { find( {} ' }, /syntax error:\n.*a.ts:2:/],
])('refuses %j', (files, cause) => {
  const load = () => loadProject(tempFolder(files));
  expect(load).toThrow(UserError);
  expect(load).toThrow(cause);
});

describe('the runtime', () => {
  const source = `import { AuthzIO } from '@authzctx/runtime';
import * as testing from '@authzctx/runtime/testing';
export const wrong: string = AuthzIO.can('a:b') && !testing;`;

  test.each(['commonjs', 'nodenext', 'es2015'])('is supplied to a %s project', (module) => {
    const project = loadProject(
      tempProject({
        'package.json': '{ "type": "module", "devDependencies": { "typescript": "5" } }',
        'tsconfig.json': tsconfig({ module, target: 'es2022' }),
        'a.ts': source,
      }),
    );
    expect(project.isRuntimeInstalled).toBe(false);
    expect(filesOf(project)).toEqual(['a.ts']);
    expect(errorsOf(project)).toEqual(['a.ts TS2322']);
  });

  test('comes from the project once installed', () => {
    const types = 'node_modules/@authzctx/runtime/index.d.ts';
    const dir = tempProject({
      [types]: MODULE,
      'node_modules/@authzctx/runtime/package.json': '{}',
    });
    const project = loadProject(dir);
    expect(project.isRuntimeInstalled).toBe(true);
    expect(project.resolveImport('@authzctx/runtime', join(dir, 'a.ts'))).toBe(join(dir, types));
  });
});

test('withChanges starts from the disk each time, and reuses what it can', () => {
  const dir = tempProject({
    'a.ts': "import { n } from './new/n'; import { b } from './b'; export const a: number = n + b;",
    'b/index.ts': 'export const b = 1;',
  });
  const project = loadProject(dir);
  const change = (from, name, text) => from.withChanges(new Map([[join(dir, name), text]]));
  const fileIn = ({ program }, name) => program.getSourceFile(join(dir, name));

  const added = change(project, 'new/n.ts', 'export const n = 1;');
  expect(errorsOf(added)).toEqual([]);
  expect(fileIn(added, 'a.ts')).toBe(fileIn(project, 'a.ts'));

  const edited = change(added, 'b/index.ts', 'export {};');
  expect(filesOf(edited)).toEqual(['a.ts', 'b/index.ts']);
  expect(errorsOf(edited)).toEqual(['a.ts TS2307', 'a.ts TS2305']);

  const shadowed = change(project, 'b.ts', 'export const b = 2;');
  expect(shadowed.resolveImport('./b', join(dir, 'a.ts'))).toBe(join(dir, 'b.ts'));
  expect(errorsOf(project)).toEqual(['a.ts TS2307']);
});

import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect } from 'vitest';
import plugin from '..';
import { tempProject } from '../../packages/cli/src/project/test-support';
import { LIBRARY_MODULES } from '../../test/libraries';

const WORKSPACE = join(import.meta.dirname, '../..');
const RUNTIME = join(WORKSPACE, 'packages/runtime/src');

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    target: 'es2022',
    lib: ['es2023'],
    module: 'preserve',
    types: ['node'],
    skipLibCheck: true,
    experimentalDecorators: true,
    paths: {
      '@authzctx/runtime': [`${RUNTIME}/index.ts`],
      '@authzctx/runtime/*': [`${RUNTIME}/*/index.ts`],
    },
  },
});

/** A project on disk with the real libraries installed, apart from those that `files` supplies. */
export function installedProject(files: Record<string, string>): string {
  const dir = tempProject({
    'tsconfig.json': TSCONFIG,
    'package.json': '{ "name": "app", "type": "module" }',
    ...files,
  });
  const linked = new Set(
    Object.keys(files).flatMap((name) => /^node_modules\/((@.*?\/)?.*?)\//.exec(name)?.[1] ?? []),
  );
  for (const modules of [LIBRARY_MODULES, join(WORKSPACE, 'node_modules')]) {
    const names = readdirSync(modules).flatMap((name) =>
      name.startsWith('@') ? readdirSync(join(modules, name)).map((one) => `${name}/${one}`) : name,
    );
    for (const name of names.filter((one) => !/^(\.|@authzctx)/.test(one) && !linked.has(one))) {
      linked.add(name);
      mkdirSync(join(dir, 'node_modules', name, '..'), { recursive: true });
      symlinkSync(join(modules, name), join(dir, 'node_modules', name));
    }
  }
  return dir;
}

/** Runs real ESLint, and expects these rules to report just the lines that end in `//! messageId`. */
export async function expectMarkedIn(dir: string, files: Record<string, string>, rules: string[]) {
  const sources = Object.keys(files).filter((name) => /^(?!node_modules).*\.ts$/.test(name));
  const parserOptions = { project: 'tsconfig.json', tsconfigRootDir: dir };
  const results = await new ESLint({
    cwd: dir,
    overrideConfigFile: true,
    overrideConfig: {
      ...plugin.configs.recommended,
      rules: Object.fromEntries(rules.map((rule) => [`authzctx/${rule}`, 'error'])),
      languageOptions: { parser: tseslint.parser, parserOptions },
    },
  }).lintFiles(sources);
  const found = results.flatMap(({ filePath, messages }) =>
    messages.map((one) => `${relative(dir, filePath)}:${one.line} ${one.messageId ?? one.message}`),
  );
  const marked = sources.flatMap((name) =>
    files[name].split('\n').flatMap((line, index) =>
      line
        .split(' //! ')
        .slice(1)
        .map((id) => `${name}:${index + 1} ${id}`),
    ),
  );
  expect(found.sort()).toEqual(marked.sort());
  return results.flatMap(({ messages }) => messages.map(({ message }) => message));
}

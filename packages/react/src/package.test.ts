import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { publint } from 'publint';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT, run, writeFiles } from '../../../test/test-support/shell';

const project = mkdtempSync(join(tmpdir(), 'authzctx-react-'));
const installed = join(project, 'node_modules/@authzctx/react');

beforeAll(async () => {
  mkdirSync(installed, { recursive: true });
  cpSync(join(ROOT, 'packages/react/package.json'), join(installed, 'package.json'));
  await run(ROOT, ['node', 'packages/react/scripts/build.mjs', join(installed, 'dist')]);
  for (const name of ['react', 'react-dom', '@types']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name));
  }
});
afterAll(() => rmSync(project, { recursive: true, force: true }));

test('publint has no complaint', async () => {
  const { messages } = await publint({ pkgDir: installed, pack: false, level: 'warning' });
  expect(messages).toEqual([]);
});

test.each(['esm/index.mjs', 'cjs/index.js'])('%s is a client module', (file) => {
  expect(readFileSync(join(installed, 'dist', file), 'utf8')).toMatch(
    /^("use strict";\n)?"use client";/,
  );
});

test('both builds export the same names and share one context', async () => {
  writeFiles(project, {
    'both.mjs': `
      import { createRequire } from 'node:module';
      import * as esm from '@authzctx/react';
      import { createElement as h } from 'react';
      import { renderToStaticMarkup } from 'react-dom/server';
      const cjs = createRequire(import.meta.url)('@authzctx/react');
      const tree = h(esm.AllowedProvider, null, h(cjs.Permission, { route: 'a' }, 'shown'));
      console.log(JSON.stringify([Object.keys(esm), Object.keys(cjs).sort(), renderToStaticMarkup(tree)]));`,
  });
  const names = [
    'AllowedProvider',
    'DeniedProvider',
    'Permission',
    'SatProvider',
    'usePermission',
    'useSat',
  ];

  expect(JSON.parse((await run(project, ['node', 'both.mjs'])).stdout)).toEqual([
    names,
    names,
    'shown',
  ]);
});

const USAGE = `
  import * as React from 'react';
  import { AllowedProvider, Permission, SatProvider, usePermission } from '@authzctx/react';

  declare module '@authzctx/react' {
    interface AuthzRegister { routes: 'GET /a' | 'POST /a' }
  }
  export const good = (
    <SatProvider principal={null} source={(signal) => fetch('/sat', { signal })}>
      <Permission route={['GET /a', 'POST /a']} mode="disable"><button /></Permission>
    </SatProvider>
  );
  export const permitted: boolean = usePermission('GET /a');
  // @ts-expect-error
  usePermission('GET /b');
  // @ts-expect-error
  export const misspelt = <Permission route="GET /b" />;
  // @ts-expect-error
  export const story = <AllowedProvider except={{ 'GET /b': 'denied' }} />;
`;

test.each([
  ['typescript47', 'commonjs', 'node', 'commonjs'],
  ['typescript47', 'node16', 'node16', 'module'],
  ['typescript', 'nodenext', 'nodenext', 'module'],
])(
  '%s with module %s rejects only misspelt routes',
  async (compiler, module, moduleResolution, type) => {
    const options = { strict: true, noEmit: true, jsx: 'react', target: 'es2020', types: [] };
    writeFiles(project, {
      'package.json': { type },
      'usage.tsx': USAGE,
      'tsconfig.json': {
        compilerOptions: { ...options, module, moduleResolution },
        files: ['usage.tsx'],
      },
    });

    const { stdout } = await run(project, [
      'node',
      join(ROOT, 'node_modules', compiler, 'bin/tsc'),
    ]);
    expect(stdout).toBe('');
  },
);

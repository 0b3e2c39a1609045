import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';

const root = resolve(import.meta.dirname, '..');
const project = mkdtempSync(join(tmpdir(), 'authzctx-runtime-'));
function node(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: project,
    encoding: 'utf8',
  });
  expect(status, stdout + stderr).toBe(0);
  return stdout.trim();
}

beforeAll(() => {
  const installed = join(project, 'node_modules/@authzctx/runtime');
  node(join(root, 'scripts/build.mjs'), join(installed, 'dist'));
  for (const path of ['package.json', 'testing'])
    cpSync(join(root, path), join(installed, path), { recursive: true });
  for (const name of ['use.ts', 'use.mts'])
    cpSync(join(root, 'src/test-support/consumer.ts'), join(project, name));
});
afterAll(() => rmSync(project, { recursive: true }));

test.each([
  ['typescript47', 'commonjs', 'use.ts'],
  ['typescript47', 'node16', 'use.mts'],
  ['typescript', 'node16', 'use.mts'],
])('%s reads the types as %s', (compiler, module, file) => {
  node(
    join(root, '../../node_modules', compiler, 'bin/tsc'),
    '--noEmit',
    '--strict',
    '--lib',
    'es2020',
    '--target',
    'es2020',
    '--module',
    module,
    file,
  );
});

test('the ESM and CommonJS copies share one context', () => {
  expect(
    node(
      '-e',
      `
    const cjs = require('@authzctx/runtime');
    const { runAs } = require('./node_modules/@authzctx/runtime/testing');
    import('@authzctx/runtime').then((esm) => {
      const scope = cjs.ScopeAllocator.allocate({ resource: 'A', readScope: ['r'], writeScope: ['w'] });
      return runAs({ allow: ['r'] }, () => {
        const read = esm.ReadAuthzScopeRepoFilter.aggregate(scope, 7);
        console.log([esm.AuthzIO === cjs.AuthzIO, read instanceof cjs.ReadAuthzScopeRepoFilter, read.filteredValue(), cjs.AuthzIO.scopes()].join());
        cjs.AuthzIO.requireScope('w');
      }).catch((error) => console.log([error instanceof esm.AuthzError, error.code].join()));
    });`,
    ),
  ).toBe('false,true,7,r\ntrue,denied');
});

import { afterEach, expect, test, vi } from 'vitest';
import { temporaryTree } from '../migrate/test-support/tree';
import { runValidate } from '../policy/validate';
import { readProject } from './project';
import { runConsole } from './run';

const manifest = { version: 1, routes: { 'GET /a': { actions: ['A:read'] } } };
const project = {
  'package.json': {},
  'authzctx.config.json': { routes: { manifest: 'out/routes.json' } },
  'app.js': "import { AuthzIO } from '@authzctx/runtime';\nAuthzIO.requireScope('Report:export');",
};
const silence = (stream: 'log' | 'error') => vi.spyOn(console, stream).mockImplementation(() => {});
afterEach(() => void vi.restoreAllMocks());

test('it finds the code’s actions, and the manifest that the config names', () => {
  const root = temporaryTree({
    ...project,
    'out/routes.json': `\uFEFF${JSON.stringify(manifest)}`,
  });
  expect(readProject(root)).toEqual({ actions: ['Report:export'], manifest });
});

test('a broken manifest is named, and does not stop the console', () => {
  const warned = silence('error');
  const root = temporaryTree({ ...project, 'out/routes.json': { version: 2 } });
  expect(readProject(root)).toEqual({ actions: ['Report:export'], manifest: undefined });
  expect(warned.mock.calls.join()).toMatch(/no routes: .*routes\.json .*version must be 1/);
});

test('a bad actor or store is refused', async () => {
  const root = temporaryTree({});
  await expect(runConsole(root, { actor: 'kim' })).rejects.toThrow('--actor takes a principal id');
  await expect(runConsole(root, { url: 'policies.db' })).rejects.toThrow('postgres://');
});

test('policy validate knows the console’s actions, and their misspellings', async () => {
  const printed = silence('log');
  const statements = [
    { effect: 'allow', actions: ['authzctx:viewPolicies', 'authzctx:managePolicy'] },
  ];
  const root = temporaryTree({
    ...project,
    'p.json': { version: 1, policies: { A: { statements } } },
  });
  expect(await runValidate(`${root}/p.json`, { actions: true })).toBe(1);
  expect(printed.mock.calls.join().split('\n')).toEqual([
    expect.stringContaining('Did you mean "authzctx:managePolicies"?'),
  ]);
});

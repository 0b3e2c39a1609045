import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AuthzIO, createAuthz } from '@authzctx/runtime';
import { afterEach, expect, test, vi } from 'vitest';
import { tempFolder } from '../../../cli/src/project/test-support';
import { optionsFromEnvironment } from './environment';

const PATH = 'apps/api/authz/policies.json';
const policiesFor = (name) =>
  JSON.stringify({
    version: 1,
    policies: { [name]: { statements: [{ effect: 'allow', actions: ['*:read'] }] } },
    attachments: { 'user:1': [name] },
  });

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});

function startIn(files, cwd, env = {}, script = '/node_modules/.bin/next') {
  const dir = tempFolder({ '.git/HEAD': '', 'package.json': '{}', ...files });
  vi.spyOn(process, 'cwd').mockReturnValue(join(dir, cwd));
  vi.spyOn(process, 'argv', 'get').mockReturnValue(['node', join(dir, script)]);
  for (const [name, value] of Object.entries({ VITEST: '', ...env })) vi.stubEnv(name, value);
  const printed = [];
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => printed.push(text) > 0);
  return { dir, printed };
}

const heldBy = async ({ store }) =>
  (await store.load({ principalId: 'user:1', policies: [] })).map(({ name }) => name);

const write = (options) =>
  createAuthz(options).runAuthz(async () => {
    await AuthzIO.setPrincipal('user:1');
    AuthzIO.requireScope('notes:write');
  });

test.each(['.', 'apps/api', 'apps/api/dist'])('the file is found from %s', async (cwd) => {
  const files = { [PATH]: policiesFor('Own'), 'authz/policies.json': policiesFor('Other') };
  startIn(files, cwd, { AUTHZ_MODE: 'enforce' });
  expect(await heldBy(optionsFromEnvironment(PATH))).toEqual(['Own']);
});

test('a package that is deployed alone finds it beside its program', async () => {
  const files = { 'app/package.json': '{}', 'app/authz/policies.json': policiesFor('Own') };
  startIn(files, 'elsewhere', {}, 'app/dist/main.js');
  expect(await heldBy(optionsFromEnvironment(PATH))).toEqual(['Own']);
});

test('a missing file stops enforcement, and an audit goes on and says so once', async () => {
  const { printed } = startIn({}, '.', { AUTHZ_MODE: 'enforce' });
  expect(() => optionsFromEnvironment(PATH)).toThrow(
    /Cannot enforce.*policies\.json.*AUTHZ_POLICIES/s,
  );
  vi.stubEnv('AUTHZ_MODE', '');
  await write(optionsFromEnvironment(PATH));
  await write(optionsFromEnvironment(PATH));
  expect(printed).toEqual([
    expect.stringContaining('audit mode: nothing is enforced'),
    expect.stringContaining('as if nobody had a policy'),
    'authzctx: would refuse notes:write to "user:1".\n',
  ]);
});

test.each(['Enforce', 'enforced', 'true'])('AUTHZ_MODE=%s is an error', (mode) => {
  startIn({}, '.', { AUTHZ_MODE: mode });
  expect(() => optionsFromEnvironment(PATH)).toThrow(`"enforce" or "audit", not "${mode}"`);
});

test('the mode may come from .env, and AUTHZ_LOG takes every decision', async () => {
  const { dir } = startIn({ [PATH]: policiesFor('Own'), '.env': 'AUTHZ_MODE="enforce"\r\n' }, '.');
  vi.stubEnv('AUTHZ_LOG', join(dir, 'log.jsonl'));
  const options = optionsFromEnvironment(PATH);
  await expect(write(options)).rejects.toMatchObject({ code: 'denied' });
  await (options.onDecision as any).close();
  expect(JSON.parse(readFileSync(join(dir, 'log.jsonl'), 'utf8')).outcome).toBe('denied');
});

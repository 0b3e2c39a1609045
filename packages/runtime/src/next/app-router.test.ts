import { afterEach, describe, expect, test, vi } from 'vitest';
import { library } from '../../../../test/libraries';
import { AuthzIO, createAuthz, MemoryPolicyStore } from '..';
import { createNextAuthz } from '.';

const { notFound } = library('next/dist/client/components/not-found');
const { redirect } = library('next/dist/client/components/redirect');
const { DynamicServerError } = library('next/dist/client/components/hooks-server-context');

const NOT_FOUND = { digest: 'NEXT_HTTP_ERROR_FALLBACK;404' };
const reader = () => ({ id: 'user:reader' });
const write = async () => AuthzIO.requireScope('notes:write');
const brokenStore = { load: () => Promise.reject(new Error('down')) };

function adapter(mode, principal, store = undefined) {
  store ??= new MemoryPolicyStore({
    version: 1,
    policies: { ReadOnly: { statements: [{ effect: 'allow', actions: ['*:read'] }] } },
    attachments: { 'user:reader': ['ReadOnly'] },
  });
  const authz = createAuthz({ store, mode });
  return { authz, ...createNextAuthz({ authz, principal, refuse: notFound }) };
}

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe.each(['audit', 'enforce'])('in %s mode', (mode) => {
  test.each([new DynamicServerError('cookies'), { $$typeof: Symbol.for('react.postpone') }])(
    'what stops a prerender passes from the look-up unchanged',
    async (signal) => {
      const body = vi.fn();
      const { component } = adapter(mode, () => Promise.reject(signal));
      await expect(component(body)()).rejects.toBe(signal);
      expect(body).not.toHaveBeenCalled();
    },
  );

  test('a look-up that redirects makes the caller anonymous', async () => {
    const { action } = adapter(mode, () => redirect('/sign-in'));
    expect(await action(() => AuthzIO.principal() ?? 'nobody')()).toBe('nobody');
  });
});

test('a redirect does not hide a denial that was caught', async () => {
  const work = () => write().catch(() => redirect('/done'));
  await expect(adapter('enforce', reader).action(work)()).rejects.toMatchObject(NOT_FOUND);
});

test('a failed store is an error, and an audit goes on', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  const page = (mode) => adapter(mode, reader, brokenStore).component(() => 'shown')();
  await expect(page('enforce')).rejects.toMatchObject({ code: 'store-failed' });
  expect(await page('audit')).toBe('shown');
  expect(logged).toHaveBeenCalledTimes(2);
});

test("an action that another calls keeps its caller's grant", async () => {
  const { action } = adapter('enforce', () => undefined);
  const inner = action(() => write().then(() => 'written'), 'refused');
  expect(await inner()).toBe('refused');
  expect(await action(() => AuthzIO.withGrant('sign-up', ['notes:write'], inner))()).toBe(
    'written',
  );
});

test('a bypass around the server reaches no request, but a script keeps its own', async () => {
  const { authz, action, route, start } = adapter('enforce', reader);
  const inBypass = (work) => authz.runAuthzWithoutRequest('start-up', work);
  const save = action(() => write().then(() => 'written'), 'refused');
  expect(await inBypass(save)).toBe('written');
  vi.stubEnv('NEXT_RUNTIME', 'nodejs');
  expect(await inBypass(save)).toBe('refused');
  expect((await inBypass(route(write))).status).toBe(403);
  await expect(inBypass(() => start(write))).rejects.toMatchObject(NOT_FOUND);
});

test('a denied promise that nobody awaits is no unhandled rejection', async () => {
  const unhandled = vi.fn();
  process.on('unhandledRejection', unhandled);
  const preload = adapter('enforce', reader).start(write);
  await new Promise((resolve) => setTimeout(resolve, 20));
  process.off('unhandledRejection', unhandled);
  expect(unhandled).not.toHaveBeenCalled();
  await expect(preload).rejects.toMatchObject(NOT_FOUND);
});

test('a missing option is named', () => {
  const { authz } = adapter('enforce', reader);
  expect(() => createNextAuthz({ authz, principal: reader })).toThrow('refuse must be notFound');
  expect(() => createNextAuthz({ authz, refuse: notFound })).toThrow(
    'principal must be a function',
  );
});

import type { Server } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { AuthzIO } from '../../index';
import { store, world } from '../../test-support/world';
import { connect } from './client';
import { until } from './contract';

/** What a step sees of its request. The extractor is given the same `state`. */
export interface Visit {
  state: { user?: string };
  claimed: string | undefined;
}

/** It may wrap the call of the later steps, and a result is the JSON answer. */
export type Step = (visit: Visit, next: () => unknown) => unknown;

/**
 * Serves `POST /it` behind the adapter, then middleware that sets a CORS header, then `shared` for
 * the whole application, then the route's `own` steps. The error handler answers 418.
 */
export type ServeSteps = (options: any, shared: Step[], own: Step[]) => Server | Promise<Server>;

const tick = () => new Promise((resolve) => setImmediate(resolve));
const slowStore = { load: (request) => tick().then(() => store.load(request)) };
const fromState = ({ user }) => user && { id: `u:${user}` };

const signIn: Step = async (visit, next) => {
  await tick();
  visit.state.user = visit.claimed;
  return next();
};
const read: Step = (_visit, next) => (AuthzIO.requireScope('Doc:read'), next());
const write = () => (AuthzIO.requireScope('Doc:write'), 'written');

/** `canWait` is false for a version that has no hook between two handlers. */
export function passingContract(serve: ServeSteps, { canWait = true } = {}) {
  async function launch(shared: Step[], own: Step[], more: any = {}) {
    const { mode, policies = canWait ? slowStore : store, ...options } = more;
    const { authz, records } = world(policies, mode);
    const all = { authz, principal: fromState, anonymous: 'pass', ...options };
    const client = await connect(await serve(all, shared, own));
    onTestFinished(() => client.close());
    const send = (as?: string) => client.send('POST /it', { as });
    async function statuses(...people: (string | undefined)[]) {
      return (await Promise.all(people.map(send))).map(({ status }) => status);
    }
    return { send, statuses, records };
  }
  function faults() {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    return () => log.mock.calls.filter(([first]) => String(first).startsWith('authzctx'));
  }

  test('an anonymous caller is refused only for a scope', async () => {
    expect(await (await launch([], [() => 'open'])).statuses(undefined)).toEqual([200]);
    const { status, headers } = await (await launch([], [write])).send();
    expect([status, headers['access-control-allow-origin']]).toEqual([401, '*']);
  });

  test.each([
    ['shared middleware', [signIn, read], [write]],
    ["the route's own middleware", [], [signIn, read, write]],
  ])('a user that %s sets is the principal from the next step on', async (_, shared, own) => {
    const { statuses, records } = await launch(shared, own);
    expect(await statuses('admin', 'reader', undefined)).toEqual([200, 403, 401]);
    await until(() => expect(records).toHaveLength(3));
    expect(records.find(({ principal }) => principal === 'u:reader').decisions).toMatchObject([
      { outcome: 'allowed' },
      { outcome: 'denied' },
    ]);
  });

  test('a user that the handler sets counts, if the store answers at once', async () => {
    const own: Step[] = [(visit) => signIn(visit, write)];
    const atOnce = await launch([], own, { policies: store });
    expect(await atOnce.statuses('admin', 'reader', undefined)).toEqual([200, 403, 401]);
    const slow = await launch([], own, { policies: slowStore });
    expect(await slow.statuses('admin')).toEqual([401]);
  });

  test.runIf(canWait)("a middleware's grant does not reach the steps after it", async () => {
    const granting: Step = (_visit, next) => AuthzIO.withGrant('lookup', ['Doc:*'], next);
    const { statuses } = await launch([signIn, granting], [granting, write]);
    expect(await statuses('reader')).toEqual([403]);
  });

  test('a denial in async middleware is a 403', async () => {
    const late: Step = async (_visit, next) => (await tick(), write(), next());
    const { statuses } = await launch(canWait ? [signIn, late] : [signIn], [late, () => 'done']);
    expect(await statuses('reader', 'admin')).toEqual([403, 200]);
  });

  const broken = {
    'an extractor that throws': { principal: ({ user }) => user.missing.id },
    'an extractor that rejects': { principal: () => Promise.reject(new Error('down')) },
    'a malformed id': { principal: () => ({ id: 'nokind' }) },
    'a store that fails': { policies: { load: () => Promise.reject(new Error('down')) } },
  };
  test.runIf(canWait).each(Object.entries(broken))(
    'in an audit, %s changes no answer and is logged',
    async (_, more) => {
      const logged = faults();
      const app = await launch([signIn], [read, write], { ...more, mode: 'audit' });
      expect(await app.send('reader')).toMatchObject({ status: 200, text: '"written"' });
      await until(() => expect(app.records).toMatchObject([{ outcome: 'error' }]));
      expect(logged()).toHaveLength(1);
    },
  );

  test.runIf(canWait)('a 503 is logged with its cause, and a denial is not', async () => {
    const logged = faults();
    const policies = {
      load: (request) =>
        request.principalId === 'u:admin' ? Promise.reject(new Error('down')) : store.load(request),
    };
    const { statuses, records } = await launch([signIn], [write], { policies });
    expect(await statuses('admin', 'reader', undefined)).toEqual([503, 403, 401]);
    await until(() => expect(records).toHaveLength(3));
    expect(logged().map((call) => call.slice(1, 4).join(' '))).toEqual([
      expect.stringMatching(/^POST \/it store-failed .*down/),
    ]);
  });

  const certain = { actions: ['Doc:write'] };
  test.runIf(canWait).each([
    ['a certain write', 'reader', certain, {}, false],
    ['an unrestricted write', 'one', { ...certain, unrestricted: ['Doc:write'] }, {}, false],
    ['a write that some rows allow', 'one', certain, {}, true],
    ['an optional write', 'reader', { ...certain, optional: ['Doc:write'] }, {}, true],
    ['an audit', 'reader', certain, { mode: 'audit' }, true],
    ['no option', 'reader', certain, { refuseEarly: undefined }, true],
  ])('refuseEarly, with %s', async (_, as, needs, more, isStored) => {
    const manifest = { version: 1, routes: { 'POST /it': needs } };
    const upload = vi.fn((_visit, next) => next());
    const options = { manifest, refuseEarly: true, ...more };
    const { statuses } = await launch([], [signIn, upload, () => 'done'], options);
    expect(await statuses(as)).toEqual([isStored ? 200 : 403]);
    expect(upload).toHaveBeenCalledTimes(Number(isStored));
  });
}

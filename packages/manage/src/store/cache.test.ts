import { afterEach, expect, test, vi } from 'vitest';
import { PolicyCache } from './cache';

const now = () => ({ monotonic: performance.now(), wall: Date.now() });
afterEach(() => vi.useRealTimers());

function cacheAtRevision1() {
  const database = { revision: 1 };
  const lookUp = vi.fn(async () => ({
    ...database,
    attached: ['P'],
    bodies: new Map([['P', '{"statements":[]}']]),
  }));
  const cache = new PolicyCache(lookUp, { cacheSize: 10, maxStaleMs: 600_000 });
  cache.confirmed(1, now());
  const load = (principalId) => cache.load({ principalId, policies: [] });
  async function isCached(principalId) {
    lookUp.mockClear();
    await load(principalId);
    return lookUp.mock.calls.length === 0;
  }
  return { database, cache, load, isCached };
}

test('a notice drops only its principals, unless an earlier one was missed', async () => {
  const { database, cache, load, isCached } = cacheAtRevision1();
  const [[entry]] = await Promise.all([load('a:1'), load('a:2')]);
  cache.changed({ revision: (database.revision = 2), principals: ['a:1'] });
  expect([await isCached('a:1'), await isCached('a:2')]).toEqual([false, true]);
  cache.changed({ revision: (database.revision = 4), principals: ['a:1'] });
  expect(await isCached('a:2')).toBe(false);
  expect((await load('a:2'))[0], 'an unchanged policy is not compiled again').toBe(entry);
});

test('an answer from another revision, such as a lagging replica gives, is not kept', async () => {
  const { cache, load, isCached } = cacheAtRevision1();
  cache.changed({ revision: 2 });
  await load('a:1');
  expect(await isCached('a:1')).toBe(false);
});

test.each([true, false])(
  'a notice outranks the heartbeat that it overtook (connected: %s)',
  async (isConnected) => {
    const { cache, load, isCached } = cacheAtRevision1();
    if (!isConnected) cache.disconnected();
    const [sentAt, inFlight] = [now(), load('a:1')];
    cache.changed({ revision: 2, principals: ['a:1'] });
    cache.confirmed(1, sentAt);
    await inFlight;
    expect(await isCached('a:1')).toBe(false);
  },
);

test('runs share a query in flight, but not across a notice', async () => {
  const { cache, load } = cacheAtRevision1();
  const first = load('a:1');
  expect(load('a:1')).toBe(first);
  cache.changed({ revision: 2, principals: ['a:1'] });
  expect(load('a:1')).not.toBe(first);
});

test('a database restored to an earlier revision empties the cache', async () => {
  const { cache, load, isCached } = cacheAtRevision1();
  await load('a:1');
  cache.confirmed(0, now());
  expect(await isCached('a:1')).toBe(false);
});

test.each(['Date', 'performance'] as const)(
  'the bound holds if only %s advances',
  async (clock) => {
    vi.useFakeTimers({ toFake: [clock] });
    const { cache, load, isCached } = cacheAtRevision1();
    await load('a:1');
    vi.advanceTimersByTime(600_000);
    expect(await isCached('a:1')).toBe(false);
    cache.confirmed(1, now());
    expect(await isCached('a:1')).toBe(true);
  },
);

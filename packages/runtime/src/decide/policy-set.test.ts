import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import {
  ActionComposing,
  AuthzIO,
  MemoryPolicyStore,
  ReadAuthzScopeRepoFilter as Read,
} from '../index';
import { scope, store, world } from '../test-support/world';
import { compilePolicy } from './compile';
import { CACHE_LIMITS, sharedPolicySet } from './policy-set';
import { keyOf, SetCache } from './set-cache';

const { freeze } = Object;
const frozen = (value) => JSON.parse(JSON.stringify(value), (_, part) => freeze(part));
const allowing = (action: string, more = {}) => ({
  name: 'P',
  policy: { statements: [{ effect: 'allow' as const, actions: [action], ...more }] },
});
const fresh = (action = 'a') => frozen(allowing(action));

test('the same frozen policies give one set, however the store lists them', async () => {
  const load = (principalId, policies: string[] = []) => store.load({ principalId, policies });
  const held = await load('u:most');
  const set = sharedPolicySet(held);
  expect(sharedPolicySet([...held])).toBe(set);
  expect(sharedPolicySet(held.map(({ name, policy }) => ({ name, policy })))).toBe(set);
  expect(sharedPolicySet(await load('u:admin', ['NotTwo']))).toBe(set);
  expect(sharedPolicySet(await load('u:admin'))).not.toBe(set);
});

test('a frozen policy is read once, whatever sets it is in', () => {
  const { policy } = fresh();
  const get = vi.fn(Reflect.get);
  const watched = { name: 'P', policy: new Proxy(policy, { get }) };
  const grant = sharedPolicySet([watched]).grantFor('a');
  expect(get).toHaveBeenCalled();
  get.mockClear();
  expect(sharedPolicySet([fresh('b'), watched]).grantFor('a')).toBe(grant);
  expect(get).not.toHaveBeenCalled();
});

test('one policy object under many names is reported under each', () => {
  const { policy } = fresh();
  for (let n = 0; n < 250; n++) {
    const set = sharedPolicySet([{ name: `P${n % 120}`, policy }]);
    expect(set.grantFor('a').statements()).toMatchObject([{ policy: `P${n % 120}` }]);
  }
});

test("principals who share a set do not see through each other's attributes", async () => {
  const own = frozen([allowing('*', { when: { id: { eq: { principal: 'id' } } } })]);
  const { as } = world({ load: () => own });
  const rows = [{ id: 1 }, { id: 2 }];
  const read = (id) =>
    as('a', () => Read.many(scope, rows).filteredValue(), { attributes: { id } });
  expect(await Promise.all([1, 2, undefined].map(read))).toEqual([[rows[0]], [rows[1]], []]);
});

test('whatever can be edited in place is read again by each run', async () => {
  const actions = ['a'];
  const statements = freeze([freeze({ effect: 'allow', actions })]);
  const shallow = freeze([freeze({ name: 'P', policy: freeze({ statements }) })]);
  const [list, entry] = [[fresh()], { ...fresh() }];
  for (const [held, revoke] of [
    [shallow, () => (actions[0] = 'b')],
    [list, () => list.pop()],
    [freeze([entry]), () => (entry.policy = fresh('b').policy)],
  ] as const) {
    const can = () => world({ load: () => held }).as('a', () => AuthzIO.can('a'));
    expect(await can()).toBe(true);
    revoke();
    expect(await can()).toBe(false);
  }
});

test('replacing the document changes later runs, and not one in progress', async () => {
  const documentOf = (action) => ({ version: 1, policies: { P: allowing(action).policy } });
  const own = new MemoryPolicyStore(documentOf('a'));
  const canAfter = (change) =>
    world(own).as('a', () => (change(), AuthzIO.can('a')), { policies: ['P'] });
  expect(await canAfter(() => own.replace(documentOf('b')))).toBe(true);
  expect(await canAfter(() => {})).toBe(false);
});

test('the cache keeps the sets in use, and no more than its bound', () => {
  const [busy, idle] = [[fresh()], [fresh()]];
  const [busySet, idleSet] = [busy, idle].map(sharedPolicySet);
  for (let n = 0; n < CACHE_LIMITS.sets; n++) {
    sharedPolicySet([fresh()]);
    if (n % 100 === 0) expect(sharedPolicySet(busy)).toBe(busySet);
  }
  expect(sharedPolicySet(busy)).toBe(busySet);
  expect(sharedPolicySet(idle)).not.toBe(idleSet);
});

test('lists whose hashes collide are kept apart', () => {
  const [a, b, newest] = [fresh(), fresh(), fresh()].map(compilePolicy);
  const colliding = (...policies) => ({ ...keyOf(policies)!, hash: 1 });
  const cache = new SetCache<string>(10);
  cache.set(colliding(newest), 'alone');
  expect(cache.get(colliding(newest, a))).toBeUndefined();
  cache.set(colliding(a, newest), 'with a');
  expect(cache.get(colliding(b, newest))).toBeUndefined();
  expect(cache.get(colliding(a, newest))).toBe('with a');
});

test('actions from user input cannot grow a set, or all sets, without end', () => {
  const held = [fresh('*')];
  const set = sharedPolicySet(held);
  const first = set.grantFor('first');
  expect(set.grantFor('first')).toBe(first);
  for (let n = 0; n < CACHE_LIMITS.actionsInSet; n++) set.grantFor(`${n}`);
  expect(set.grantFor('first')).not.toBe(first);
  const long = 'a'.repeat(1025);
  expect(set.grantFor(long)).not.toBe(set.grantFor(long));
  expect(sharedPolicySet(held)).toBe(set);
  const other = sharedPolicySet([fresh()]);
  for (let n = 0; n < CACHE_LIMITS.actions; n++) other.grantFor(`${n}`);
  expect(sharedPolicySet(held)).not.toBe(set);
});

test('a set is collected with the policy that a store has replaced', async () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const lasting = [fresh()];
  const kept = new WeakRef(sharedPolicySet(lasting));
  const replaced = new WeakRef(sharedPolicySet([...lasting, fresh()]));
  // Not an assertion on the set, which a failed one would keep alive.
  await vi.waitUntil(() => (collect(), replaced.deref() === undefined), 60_000);
  expect(kept.deref()).toBe(sharedPolicySet(lasting));
});

test('remembered answers are recorded once each, in the order asked', async () => {
  const { as, records } = world();
  await as('reader', () => {
    const literal = (action) => ActionComposing.literal({ action });
    for (const question of ['a:read', 'a', 'a', literal('b'), 'b', 'c', literal('a'), 'd']) {
      AuthzIO.can(question);
    }
  });
  expect(records[0].questions).toEqual(
    ['a:read', 'a', 'b', 'c', 'd'].map((action) => ({ action, answer: action === 'a:read' })),
  );
});

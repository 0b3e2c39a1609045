import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { AuthzIO, ReadAuthzScopeRepoFilter as Read, WriteAuthzScope } from '../index';
import { code, scope, store, world } from '../test-support/world';

const rows = [{ id: 1 }, { id: 2 }];
const read = () => Read.many(scope, rows).filteredValue();
const write = () => WriteAuthzScope.run(scope, 'any', () => 'written').value;
const lookUp = (body: () => unknown = read) => AuthzIO.withGrant('look-up', ['Doc:read'], body);

test('it holds with no principal, and is recorded', async () => {
  const { authz, records } = world(store);
  expect(await authz.runAuthz(() => lookUp())).toBe(rows);
  expect(records).toMatchObject([
    {
      outcome: 'allowed',
      decisions: [{ action: 'Doc:read', outcome: 'bypassed' }],
      grants: [{ reason: 'look-up', actions: ['Doc:read'] }],
    },
  ]);
});

test('it lifts a restriction for its length, and the record keeps the later decision', async () => {
  const { as, records } = world(store);
  expect(await as('one', async () => [await lookUp(), read()])).toEqual([rows, [{ id: 1 }]]);
  expect(records[0].decisions).toMatchObject([{ outcome: 'filtered' }]);
});

test('it adds nothing else: no other action, no answer, no concurrent or later work', async () => {
  const { as } = world(store);
  expect(await as('nobody', () => lookUp(() => AuthzIO.can('Doc:read')))).toBe(false);
  for (const body of [
    () => lookUp(write),
    () => Promise.all([lookUp(() => sleep(5)), sleep(1).then(read)]),
    async () => (await lookUp(() => ({ later: sleep(1).then(read) }))).later,
    async () => (await lookUp(() => Read.many(scope, rows))).filteredValue(),
    () => lookUp(() => as('nobody', read)),
  ]) {
    expect(await code(as('nobody', body))).toBe('denied');
  }
});

test('grants nest, take patterns, and cover a lazy result and a row filter', async () => {
  const lazy = { then: (done) => done([read(), write(), AuthzIO.rowFilter(scope).matches({})]) };
  const both = () => lookUp(() => AuthzIO.withGrant('edit', ['*:write'], () => lazy));
  expect(await world(store).authz.runAuthz(both)).toEqual([rows, 'written', true]);
});

test('a denial still sticks inside it, and misuse is refused', async () => {
  const { as } = world(store);
  let wrote = false;
  const afterDenial = () => {
    expect(read).toThrow();
    return AuthzIO.withGrant('edit', ['Doc:write'], () => (wrote = Boolean(write())));
  };
  expect([await code(as('nobody', afterDenial)), wrote]).toEqual(['denied', false]);
  for (const call of [
    [' ', ['A:read'], read],
    ['why', 'A:read', read],
    ['why', ['A:read'], 1],
  ]) {
    expect(await code(as('admin', () => AuthzIO.withGrant(...call)))).toBe('invalid-use');
  }
  expect(await code(lookUp())).toBe('no-run');
});

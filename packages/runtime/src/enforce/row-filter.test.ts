import { expect, test, vi } from 'vitest';
import { AuthzIO, ReadAuthzScopeRepoFilter, ScopeAllocator, WriteAuthzScope } from '../index';
import { code, scope, store, world } from '../test-support/world';
import { runAs } from '../testing';

const [mine, theirs] = [
  { id: 1, tenant: 'north' },
  { id: 1, tenant: 'south' },
];
const when = { tenant: { eq: { principal: 'tenant' } } };
const asTenant = (body) =>
  runAs(
    {
      statements: [{ effect: 'allow', actions: ['Doc:*'], when }],
      attributes: { tenant: 'north' },
    },
    body,
  );
const count = (filter, rows = [mine, theirs]) => rows.filter((row) => filter.matches(row)).length;
const release = (filter, total = 0) =>
  ReadAuthzScopeRepoFilter.aggregate(scope, total, { filter }).filteredValue();
const used = (filter) => (filter.take(), filter);

test('a count that used the filter is released to a restricted principal', async () => {
  const total = await asTenant(() => {
    const filter = AuthzIO.rowFilter(scope);
    return release(filter, count(filter));
  });
  expect(total).toBe(1);
  expect(
    await code(asTenant(() => ReadAuthzScopeRepoFilter.aggregate(scope, 1).filteredValue())),
  ).toBe('denied');
});

test('with no grant the filter matches nothing, and the wrapper is a denial', async () => {
  expect(await runAs({}, () => count(AuthzIO.rowFilter(scope)))).toBe(0);
  expect(await code(runAs({}, () => release(used(AuthzIO.rowFilter(scope)))))).toBe('denied');
});

const other = ScopeAllocator.allocate({ resource: 'Doc', readScope: ['Doc:x'], writeScope: ['w'] });

test.each([
  ['unused', () => AuthzIO.rowFilter(scope)],
  ['for writing', () => used(AuthzIO.rowFilter(scope, 'write'))],
  ["another allocator's", () => used(AuthzIO.rowFilter(other))],
  ['made up', () => ({ assertUsedFor() {} })],
  ['missing', () => undefined],
])('a filter that is %s is refused', async (_, make) => {
  expect(await code(asTenant(() => release(make())))).toBe('invalid-use');
});

test("an administrator's filter cannot be kept for the next request", async () => {
  const kept = await runAs({ allow: ['*'] }, () => used(AuthzIO.rowFilter(scope)));
  expect(await code(asTenant(() => count(kept)))).toBe('foreign-wrapper');
  expect(await code(asTenant(() => release(kept)))).toBe('foreign-wrapper');
});

test('a bypass and an audit filter nothing, and a run with no principal fails', async () => {
  const all = () => count(AuthzIO.rowFilter(scope), [{ id: 1 }, { id: 2 }] as never);
  expect(await world().as('one', all)).toBe(1);
  expect(await world(store, 'audit').as('one', all)).toBe(2);
  expect(await world().authz.runAuthzWithoutRequest('job', all)).toBe(2);
  expect(await code(world().authz.runAuthz(all))).toBe('no-principal');
});

test.each([
  ['a new row', () => ({ entities: [mine], stored: [undefined] }), 'ok'],
  ["taking over another tenant's row", () => ({ entities: [mine], stored: [theirs] }), 'denied'],
  ['giving a row away', () => ({ entities: [theirs], stored: [mine] }), 'denied'],
  ['an id alone', () => ({ ids: [1] }), 'denied'],
  ['a filtered statement', () => ({ filter: used(AuthzIO.rowFilter(scope, 'write')) }), 'ok'],
  [
    'a filtered upsert of a foreign row',
    () => ({ entities: [theirs], filter: used(AuthzIO.rowFilter(scope, 'write')) }),
    'denied',
  ],
  ['a read filter', () => ({ filter: used(AuthzIO.rowFilter(scope)) }), 'invalid-use'],
  ['an unused filter', () => ({ filter: AuthzIO.rowFilter(scope, 'write') }), 'invalid-use'],
  ['a misspelt key', () => ({ entities: [mine], store: [theirs] }), 'invalid-use'],
  ['no target', () => ({}), 'invalid-use'],
])('a write of %s', async (_, target: any, expected) => {
  const effect = vi.fn();
  expect(await code(asTenant(() => WriteAuthzScope.run(scope, target(), effect)))).toBe(expected);
  expect(effect).toHaveBeenCalledTimes(Number(expected === 'ok'));
});

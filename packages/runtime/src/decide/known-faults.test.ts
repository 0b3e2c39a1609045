// Faults that have been reported against other authorization libraries.
import { AsyncResource } from 'node:async_hooks';
import { expect, test, vi } from 'vitest';
import {
  ActionComposing,
  AuthzIO,
  ReadAuthzScopeRepoFilter as Read,
  ScopeAllocator,
  WriteAuthzScope as Write,
} from '../index';
import { code, scope, world } from '../test-support/world';
import { runAs } from '../testing';
import { diceOf } from './test-support/dice';
import { attributesOf, statementOf } from './test-support/generate';

const allow = (more = {}) => ({ effect: 'allow', actions: ['Doc:*'], ...more });
const deny = (more = {}) => ({ ...allow(more), effect: 'deny' });
const predicateOf = (statements, attributes?) =>
  runAs({ statements, attributes }, () => AuthzIO.rowFilter(scope).take());

/** The ids that a read releases, which the row filter must select too. */
const visible = (statements, rows, attributes?) =>
  runAs({ statements, attributes }, () => {
    const kept = Read.many(scope, rows).filteredValue();
    expect(rows.filter((row) => AuthzIO.rowFilter(scope).matches(row))).toEqual(kept);
    return kept.map(({ id }) => id);
  });
const withValues = (...values) => values.map((value, id) => ({ id, value }));

test('a policy with only a deny does not release every other row', async () => {
  const statements = [deny({ resourceIds: ['1'] })];
  expect(await code(visible(statements, [{ id: 2 }]))).toBe('denied');
  expect(await predicateOf(statements)).toEqual({ kind: 'or', operands: [] });
});

test.each([{ when: { value: { like: 'a%' } } }, { unless: {} }])(
  'a deny that cannot be understood fails the run, and does not vanish: %j',
  async (more) => {
    const { as } = world({
      load: () => [{ name: 'P', policy: { statements: [allow(), deny(more)] } }],
    });
    await expect(as('a', () => AuthzIO.can('Doc:read'))).rejects.toMatchObject({
      code: 'store-failed',
      message: expect.stringMatching(/policies\.P\.statements\[1\].*unknown key/),
    });
  },
);

test('an empty list matches nothing, and is not ignored', async () => {
  const rows = withValues('a', null);
  const empty = { when: { value: { in: { principal: 'teams' } } } };
  expect(await visible([allow(empty)], rows, { teams: [] })).toEqual([]);
  expect(await visible([allow(), deny(empty)], rows, { teams: [] })).toEqual([0]);
  expect(await code(visible([allow({ resourceIds: [] })], rows))).toBe('denied');
  expect(await visible([allow(), deny({ resourceIds: [] })], rows)).toEqual([0, 1]);
});

test('a translator is never handed an empty group or list inside a filter', async () => {
  const sizesIn = (node): number[] => [
    node.operands?.length ?? node.values?.length ?? node.ids?.size ?? 1,
    ...(node.operands ?? []).flatMap(sizesIn),
  ];
  let groups = 0;
  for (let seed = 0; seed < 1500; seed++) {
    const dice = diceOf(seed);
    const statements = dice.several(2, 8, () => statementOf(dice));
    const predicate: any = await predicateOf(statements, attributesOf(dice));
    if (predicate.operands?.length === 0) continue;
    expect(sizesIn(predicate)).not.toContain(0);
    if (predicate.operands) groups++;
  }
  expect(groups).toBeGreaterThan(200);
});

test.each([
  ['ne in an allow', [allow({ when: { value: { ne: 'secret' } } })]],
  ['notIn in an allow', [allow({ when: { value: { notIn: ['secret'] } } })]],
  ['eq in a deny', [allow(), deny({ when: { value: { eq: 'secret' } } })]],
  ['gte in a deny', [allow(), deny({ when: { value: { gte: 'secret' } } })]],
])('a null does not pass under negation: %s', async (_, statements) => {
  expect(await visible(statements, withValues('open', 'secret', null, undefined))).toEqual([0]);
});

test('a missing attribute does not equal a missing or null field', async () => {
  const statements = [allow({ when: { value: { eq: { principal: 'tenant' } } } })];
  for (const attributes of [{}, { tenant: null }, { tenant: undefined }]) {
    expect(await visible(statements, withValues(null, undefined), attributes)).toEqual([]);
  }
});

test('a type error does not skip a deny', async () => {
  const statements = [allow(), deny({ when: { value: { gt: { principal: 'limit' } } } })];
  const rows = withValues(5, 500, '5', true, NaN, new Date(5), [5]);
  expect(await visible(statements, rows, { limit: 100 })).toEqual([0]);
  expect(await visible(statements, rows.slice(0, 2), { limit: '100' })).toEqual([]);
});

test('a promise is not taken for a value in a condition', async () => {
  const rows = withValues(true, Promise.resolve(null));
  for (const test of [{ eq: true }, { ne: false }, { isNull: false }]) {
    expect(await visible([allow({ when: { value: test } })], rows)).toEqual([0]);
  }
  expect(await visible([allow(), deny({ when: { value: { isNull: true } } })], rows)).toEqual([0]);
  const byAttribute = allow({ when: { value: { isNull: { principal: 'flag' } } } });
  expect(await visible([byAttribute], withValues(null, 1), { flag: rows[1].value })).toEqual([]);
});

test('a promise is not taken for an id or a question', async () => {
  const promise: any = Promise.resolve('1');
  const lazy = ScopeAllocator.allocate({
    resource: 'Doc',
    readScope: ['Doc:read'],
    writeScope: ['Doc:write'],
    idOf: () => promise,
  });
  await world().as('most', () => {
    expect(Read.many(lazy, [{}]).filteredValue()).toEqual([]);
    const byId = ActionComposing.literal({ action: 'Doc:read', resourceIds: [promise] });
    expect(AuthzIO.can(byId)).toBe(false);
    expect(() => AuthzIO.can(promise)).toThrow('Expected an ActionComposing');
    expect(() => ActionComposing.or(promise)).toThrow('Expected an ActionComposing');
  });
});

test("a pool's callback cannot use the answers of the request that made the pool", async () => {
  const effect = vi.fn();
  const { as } = world();
  const inPool = await as('admin', () => {
    expect(AuthzIO.can('Doc:write')).toBe(true);
    return AsyncResource.bind((callback) => callback());
  });
  await as('reader', () => {
    expect(() => inPool(() => AuthzIO.can('Doc:write'))).toThrow('has ended');
    expect(() => inPool(() => Write.run(scope, 'any', effect))).toThrow('has ended');
  });
  expect(effect).not.toHaveBeenCalled();
});

test('the context survives in a thenable that a run returns', async () => {
  const lazy: any = { then: (resolve) => resolve(AuthzIO.scopes()) };
  const scopes = world().authz.runAuthzWithoutRequest('job', () => {
    AuthzIO.requireScope('Doc:read');
    return lazy;
  });
  expect(await scopes).toEqual(['Doc:read']);
});

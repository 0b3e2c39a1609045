import { expect, test } from 'vitest';
import { ActionComposing, AuthzIO, createAuthz, WriteAuthzScope } from '../index';
import { ReadAuthzScopeRepoFilter as Read } from '../index';
import { code, scope, store, world } from '../test-support/world';

const audit = () => world(store, 'audit');
const rows = [
  { id: 1, secret: 'hunter2' },
  { id: 'row-two', secret: 'hunter2' },
];

test.each([
  ['nobody', 'many', rows, 'denied'],
  ['one', 'many', rows, 'filtered'],
  ['one', 'optional', rows[1], 'filtered'],
  ['one', 'nullable', rows[1], 'filtered'],
  ['one', 'one', rows[1], 'denied'],
  ['one', 'aggregate', rows, 'denied'],
  ['admin', 'many', rows, 'allowed'],
])('%s reads the whole of a %s', async (name, shape, value, outcome) => {
  const { as, records } = audit();
  const read = () => Read[shape](scope, value).filteredValue();
  expect(await as(name, read, { attributes: { key: 'hunter2' } })).toEqual(value);
  expect(records).toMatchObject([{ mode: 'audit', decisions: [{ action: 'Doc:read', outcome }] }]);
  expect(JSON.stringify(records)).not.toMatch(/hunter2|row-two/);
});

test('a stream is whole, and a denial neither sticks nor stops a write', async () => {
  const { as, records } = audit();
  const seen = [];
  await as('one', async () => {
    const source = (async function* () {
      yield* rows;
    })();
    for await (const row of Read.stream(scope, source).filteredValue()) seen.push(row);
    AuthzIO.requireScope('Other:use');
    AuthzIO.assertNotDenied();
    WriteAuthzScope.run(scope, { entities: rows }, () => seen.push('written'));
  });
  expect(seen).toEqual([...rows, 'written']);
  expect(records[0].decisions.map(({ outcome }) => outcome)).toEqual([
    'filtered',
    'denied',
    'denied',
  ]);
  expect([records[0].outcome, records[0].error]).toEqual(['denied', undefined]);
});

test('questions are not relaxed, and the actions that decided them are recorded', async () => {
  const { as, records } = audit();
  const { literal, and, or } = ActionComposing;
  const ask = (action, rest) => literal({ action, ...rest });
  const answers = await as(
    'guest',
    async () => [
      AuthzIO.can('A:write'),
      AuthzIO.can('A:write'),
      AuthzIO.can(or(ask('B:write'), and(ask('B:read'), ask('C:read')), ask('D:read'))),
      AuthzIO.can(and(ask('E:read'), ask('E:write'))),
      await AuthzIO.requestBoolPolicy(ask('Doc:write', { principalId: 'u:one', resourceIds: [1] })),
    ],
    { policies: ['Read'] },
  );
  expect(answers).toEqual([false, false, true, false, true]);
  expect(records[0]).toMatchObject({ policies: ['Read'], outcome: 'allowed', scopes: [] });
  expect(records[0].questions).toEqual([
    { action: 'A:write', answer: false },
    { action: 'B:read', answer: true },
    { action: 'C:read', answer: true },
    { action: 'E:write', answer: false },
    { action: 'Doc:write', answer: true, principal: 'u:one', onResources: true },
  ]);
});

test('a scope with no principal is recorded and let through; misuse still fails', async () => {
  const { authz, as, records } = audit();
  const read = () => Read.many(scope, rows).filteredValue();
  expect(await authz.runAuthz(read)).toBe(rows);
  expect(records).toMatchObject([{ principal: null, outcome: 'denied', scopes: ['Doc:read'] }]);
  await authz.runAuthz(() => (read(), AuthzIO.setPrincipal('u:admin')));
  expect(records[1]).toMatchObject({ principal: 'u:admin', withoutPrincipal: ['Doc:read'] });

  expect(await code(authz.runAuthz(() => AuthzIO.can('Doc:read')))).toBe('no-principal');
  expect(await code(as('a', read, { policies: ['Absent'] }))).toBe('unknown-policy');
  const unawaited = () => (void AuthzIO.setPrincipal('u:admin'), read());
  expect(await code(authz.runAuthz(unawaited))).toBe('no-principal');
  const foreign = await as('admin', () => Read.many(scope, rows));
  expect(await code(as('admin', () => foreign.filteredValue()))).toBe('foreign-wrapper');
  expect(() => createAuthz({ store, mode: 'Audit' })).toThrow('mode must be');
});

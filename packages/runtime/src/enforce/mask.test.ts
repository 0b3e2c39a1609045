import { expect, test } from 'vitest';
import { errorsOf } from '../../../../codemods/repositories/test-support/migrate';
import { programOf } from '../../../analysis/src/test-support';
import { AuthzIO, MemoryPolicyStore, ScopeAllocator } from '../index';
import { code, world } from '../test-support/world';
import { runAs } from '../testing';
import ts from 'typescript';

const allocate = (resource, more = {}) =>
  ScopeAllocator.allocate<any>({
    resource,
    readScope: [`${resource}:read`],
    writeScope: [`${resource}:write`],
    idOf: (one) => one.id,
    ...more,
  });
const team = allocate('Team', { nested: { lead: () => person, members: () => person } });
const person = allocate('Person', { nested: { team } });
const hide = (resource, fields, more = {}) => ({
  effect: 'deny',
  actions: [`${resource}:read`],
  fields,
  ...more,
});
const under = (statements, body) =>
  runAs({ allow: ['*'], statements, attributes: { id: 'me' } }, body);

test('a field is hidden unless its condition is known to be false, and the input stays', async () => {
  const people = [{ id: 'me', pay: 1 }, { id: 'you', pay: 2 }, { pay: 3 }].map((one) =>
    Object.freeze(one),
  );
  const others = hide('Person', ['pay'], { when: { id: { ne: { principal: 'id' } } } });
  const shown = await under([others], () => AuthzIO.mask(person, people));
  expect(shown).toStrictEqual([{ id: 'me', pay: 1 }, { id: 'you' }, {}]);
  expect(shown[0]).not.toBe(people[0]);
});

test('hiding a field leaves the grant on the row whole', async () => {
  expect(await under([hide('Person', ['pay'])], () => AuthzIO.can('Person:read'))).toBe(true);
});

test('nested resources follow their own allocator, through cycles', async () => {
  const [ann, bob]: any[] = [
    { id: 'ann', pay: 1 },
    { id: 'bob', pay: 2 },
  ];
  ann.team = { id: 't', pay: 9, lead: bob, members: [ann, bob] };
  const noBob = { effect: 'deny', actions: ['Person:read'], resourceIds: ['bob'] };
  const shown: any = await under([hide('Person', ['pay']), noBob], () => AuthzIO.mask(person, ann));
  expect(Object.keys(shown)).toEqual(['id', 'team']);
  expect(Object.keys(shown.team)).toEqual(['id', 'pay', 'members']);
  expect(shown.team.members.map((one) => one === shown)).toEqual([true]);
  expect(ann.team.members).toHaveLength(2);
});

test('nothing brings a hidden field back', async () => {
  const row = JSON.parse('{ "id": 1, "pay": 1, "__proto__": { "pay": 1 } }');
  row.toJSON = () => ({ pay: 1 });
  const shown: any = await under([hide('Person', ['pay'])], () => AuthzIO.mask(person, row));
  expect([shown.pay, Object.keys(shown)]).toEqual([undefined, ['id', '__proto__']]);
});

class WithGetter {
  _pay = 1;
  get pay() {
    return this._pay;
  }
}

test.each([
  ['a getter', person, new WithGetter()],
  ['a promise', person, Promise.resolve({ pay: 1 })],
  ['a map', person, new Map([[1, { pay: 1 }]])],
  ['a field that the type says is always there', allocate('Person', { maskable: [] }), { pay: 1 }],
])('%s is refused', async (_, scope, value) => {
  expect(await code(under([hide('Person', ['pay'])], () => AuthzIO.mask(scope, value)))).toBe(
    'invalid-use',
  );
});

test('sorting by a hidden field is a denial that sticks', async () => {
  const statements = [hide('Person', ['pay'], { resourceIds: ['1'] })];
  expect(await under(statements, () => AuthzIO.hiddenFields(person))).toEqual(['pay']);
  expect(await code(under(statements, () => AuthzIO.requireFields(person, ['name'])))).toBe('ok');
  expect(await code(under(statements, () => AuthzIO.requireFields(person, ['pay'], 'write')))).toBe(
    'ok',
  );
  const caught = under(statements, () =>
    expect(() => AuthzIO.requireFields(person, ['pay'])).toThrow('"pay"'),
  );
  expect(await code(caught)).toBe('denied');
});

test('an audit hides nothing, and records that it would have', async () => {
  const policies = {
    P: { statements: [{ effect: 'allow', actions: ['*'] }, hide('Person', ['pay'])] },
  };
  const { as, records } = world(new MemoryPolicyStore({ version: 1, policies }), 'audit');
  expect(await as('a', () => AuthzIO.mask(person, { pay: 1 }), { policies: ['P'] })).toEqual({
    pay: 1,
  });
  expect(records[0].decisions).toMatchObject([{ action: 'Person:read', outcome: 'filtered' }]);
});

test('the type has the maskable fields optional', () => {
  const { program, roots } = programOf({
    'src/main.ts': `import { AuthzIO, ScopeAllocator } from '@authzctx/runtime';
      type Row = { id: string; pay: number; boss: { pay: number } };
      const base = { resource: 'R', readScope: ['r'], writeScope: ['w'] };
      const some = ScopeAllocator.allocate<Row, 'pay' | 'boss'>({ ...base, maskable: ['pay', 'boss'] });
      declare const row: Row;
      export const id: string = AuthzIO.mask(some, [row])[0].id;
      export const plain: ScopeAllocator<Row> = some;
      // @ts-expect-error
      export const pay: number = AuthzIO.mask(some, row).pay;
      // @ts-expect-error
      export const nested: number = AuthzIO.mask(some, row).boss!.pay;
      // @ts-expect-error
      export const any: string = AuthzIO.mask(ScopeAllocator.allocate<Row>(base), row).id;`,
  });
  expect(
    errorsOf({ ts, program, sourceFiles: roots.map((path) => program.getSourceFile(path)) }),
  ).toEqual([]);
});

import { inspect } from 'node:util';
import { PGlite } from '@electric-sql/pglite';
import { expect, test, vi } from 'vitest';
import {
  ActionComposing as A,
  AuthzIO,
  ReadAuthzScopeRepoFilter as Read,
  WriteAuthzScope as Write,
} from '../index';
import { code, scope, store, world } from '../test-support/world';

const { as, authz } = world();

test('1: policies load once per principal per run', async () => {
  const load = vi.fn((request) => store.load(request));
  await world({ load }).as('reader', async () => {
    expect(AuthzIO.can('Doc:write')).toBe(false);
    for (const name of ['admin', 'admin', 'reader']) {
      expect(
        await AuthzIO.requestBoolPolicy(
          A.literal({ action: 'Doc:write', principalId: `u:${name}` }),
        ),
      ).toBe(name === 'admin');
    }
    expect(AuthzIO.scopes()).toEqual([]);
  });
  expect(load).toHaveBeenCalledTimes(2);
});

test('2: scopes are listed once and decided before the effect', async () => {
  const effect = vi.fn();
  expect(await code(as('reader', () => Write.run(scope, { ids: [] }, effect)))).toBe('denied');
  expect(effect).not.toHaveBeenCalled();
  expect(
    await as('admin', () => {
      ['a', 'b', 'a'].forEach(AuthzIO.requireScope);
      return AuthzIO.scopes();
    }),
  ).toEqual(['a', 'b']);
});

test('3: a caught denial sticks and stops later writes, even in a bypass', async () => {
  const effect = vi.fn();
  expect(
    await code(
      as('one', async () => {
        await code(Write.run(scope, { ids: [1, 2] }, async () => effect()));
        await code(Write.run(scope, { ids: [1] }, async () => effect()));
        await code(authz.runAuthzWithoutRequest('job', () => Write.run(scope, 'any', effect)));
      }),
    ),
  ).toBe('denied');
  expect(effect).not.toHaveBeenCalled();
});

test('3: a transaction rolls back', async () => {
  const db = new PGlite();
  await db.exec('create table doc (id int)');
  const insert = (name, swallow) =>
    code(
      as(name, () =>
        db.transaction(async (tx) => {
          for (const id of [1, 2]) {
            const write = Write.run(scope, { ids: [id] }, async () =>
              tx.query('insert into doc values ($1)', [id]),
            );
            await (swallow ? code(write) : write);
          }
          if (swallow) AuthzIO.assertNotDenied();
        }),
      ),
    );
  expect([
    await insert('one', false),
    await insert('one', true),
    await insert('admin', false),
  ]).toEqual(['denied', 'denied', 'ok']);
  expect((await db.query('select id from doc')).rows).toEqual([{ id: 1 }, { id: 2 }]);
  await db.close();
});

test('4: one record names the deciding statement', async () => {
  const { as, records } = world();
  await expect(as('most', () => Read.one(scope, { id: 2 }).filteredValue())).rejects.toThrow(
    'u:most is denied Doc:read on Doc "2": denied by policy "NotTwo" statements[0].',
  );
  expect(records).toMatchObject([
    {
      principal: 'u:most',
      scopes: ['Doc:read'],
      outcome: 'denied',
      decisions: [{ statements: [{ policy: 'NotTwo', index: 0 }] }],
    },
  ]);
});

test('5: it fails closed', async () => {
  expect(() => Read.many(scope, []).filteredValue()).toThrow('needs a run');
  expect(await code(authz.runAuthz(() => AuthzIO.requireScope('a')))).toBe('no-principal');
  const old = await as('admin', () => Read.one(scope, { id: 'secret' }));
  expect(() => old.filteredValue()).toThrow('has ended');
  expect(await code(as('admin', () => old.filteredValue()))).toBe('foreign-wrapper');
  expect(
    await code(world({ load: () => Promise.reject(new Error('down')) }).as('admin', () => 1)),
  ).toBe('store-failed');
  expect(await code(as('admin', () => 1, { policies: ['toString'] }))).toBe('unknown-policy');
  expect(await code(as('reader', () => AuthzIO.setPrincipal('u:admin')))).toBe(
    'principal-already-set',
  );
  expect(await code(as('admin', () => Read.aggregate(scope, Promise.resolve(1))))).toBe(
    'invalid-use',
  );
  for (const wrapper of [old, await as('admin', () => Write.run(scope, 'any', () => 'secret'))]) {
    expect(
      JSON.stringify([
        wrapper,
        { ...wrapper },
        `${wrapper}`,
        inspect(wrapper, { showHidden: true, getters: true }),
      ]),
    ).not.toContain('secret');
  }
});

test('6: a bypass skips scopes, is recorded and never makes can true', async () => {
  const { authz, records } = world();
  const lookup = () =>
    authz.runAuthzWithoutRequest('login', () => [
      Read.aggregate(scope, 3).filteredValue(),
      AuthzIO.can('Doc:read'),
    ]);
  expect([await lookup(), await authz.runAuthz(lookup)]).toEqual([
    [3, false],
    [3, false],
  ]);
  expect(records[0]).toMatchObject({ outcome: 'bypassed', reason: 'login', scopes: ['Doc:read'] });
});

test('each shape hides in its own way, and an unrestricted grant changes nothing', async () => {
  const rows = [{ id: 1 }, { id: 2 }, {}];
  const read = (name, shape, value) => as(name, () => Read[shape](scope, value).filteredValue());
  expect(await read('most', 'many', rows)).toEqual([{ id: 1 }]);
  expect(await read('one', 'optional', rows[1])).toBe(undefined);
  expect(await read('one', 'nullable', rows[1])).toBe(null);
  expect(await read('one', 'one', null)).toBe(null);
  for (const shape of ['many', 'stream', 'optional', 'nullable', 'one', 'aggregate']) {
    expect(await read('admin', shape, rows)).toBe(rows);
    expect(await code(read('nobody', shape, null))).toBe('denied');
  }
  expect(await code(read('one', 'aggregate', 3))).toBe('denied');
  expect(await code(read('one', 'many', rows[0]))).toBe('invalid-use');
  const seen = [];
  await as('one', async () => {
    for await (const row of Read.stream(
      scope,
      (async function* () {
        yield* rows;
      })(),
    ).filteredValue())
      seen.push(row);
  });
  expect(seen).toEqual([{ id: 1 }]);
});

test('a lazy thenable starts inside the run', async () => {
  const lazy: any = { then: (resolve) => resolve(AuthzIO.principal().id) };
  expect(await as('admin', async () => (await Write.run(scope, 'any', () => lazy)).value)).toBe(
    'u:admin',
  );
});

test('1,000 interleaved runs do not cross over', async () => {
  const rows = Array.from({ length: 1000 }, (_, id) => ({ id }));
  const { as } = world({
    load: async ({ principalId }) => [
      {
        name: 'Own',
        policy: {
          statements: [{ effect: 'allow', actions: ['*'], resourceIds: [principalId.slice(2)] }],
        },
      },
    ],
  });
  const results = await Promise.all(
    rows.map(({ id }) =>
      as(`${id}`, async () => {
        const found = Read.many(scope, rows);
        await new Promise((resolve) => setTimeout(resolve, (id * 7) % 13));
        if (id % 3 === 0) await code(Write.run(scope, 'any', async () => 1));
        return found.filteredValue();
      }).catch((error) => error.principal),
    ),
  );
  expect(results).toEqual(rows.map((row) => (row.id % 3 === 0 ? `u:${row.id}` : [row])));
});

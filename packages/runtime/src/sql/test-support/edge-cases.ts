import { beforeAll, describe, expect, test } from 'vitest';
import { AuthzIO, ReadAuthzScopeRepoFilter, WriteAuthzScope } from '../../index';
import { code, scope } from '../../test-support/world';
import { runAs } from '../../testing';
import { toSql } from '../index';
import { type Database, insertRows } from './databases';

export const allow = (more = {}): any => ({ effect: 'allow', actions: ['Doc:*'], ...more });
export const deny = (more = {}): any => ({ ...allow(more), effect: 'deny' });

export const sqlFor = (dialect, statements, columns, attributes = {}) =>
  runAs({ statements, attributes }, () => toSql(AuthzIO.rowFilter(scope), { dialect, columns }));

/** The `n` of the rows of `table` that the statements leave visible. */
export async function visible(database: Database, table: string, statements, columns) {
  const { text, values } = await sqlFor(database.dialect, statements, columns);
  const rows = await database.query(`select n from ${table} where ${text} order by n`, values);
  return rows.map(({ n }) => n);
}

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const TYPES = {
  postgres: { caseless: 'citext', uuid: 'uuid', bytes: 'bytea' },
  sqlite: { caseless: 'text collate nocase', uuid: 'text collate nocase', bytes: 'blob' },
  mysql: { caseless: 'varchar(40) collate utf8mb4_general_ci', uuid: 'uuid', bytes: 'binary(16)' },
};

export function testEdgeCases(database: () => Database): void {
  beforeAll(async () => {
    const { caseless, uuid, bytes } = TYPES[database().dialect];
    await database().query(
      `create table items (n integer primary key, owner ${caseless}, ref ${uuid}, raw ${bytes}, note varchar(9))`,
    );
    await insertRows(database(), 'items', [
      { n: 1, owner: 'ann', ref: UUID, raw: Buffer.from(UUID.replaceAll('-', ''), 'hex') },
      { n: 2, owner: 'bob' },
      { n: 3 },
    ]);
  });
  const items = (statements, columns: any = { id: 'n', owner: 'owner' }) =>
    visible(database(), 'items', statements, columns);

  describe.each([true, false])('with types: %s', (isTyped) => {
    test.each([
      ['n', 'integer', '1', ['01', '1.0', '1abc', ' 1', '1 ', '+1', '1e0', '0x1']],
      ['ref', 'uuid', UUID, [UUID.toUpperCase(), UUID.replaceAll('-', ''), `{${UUID}}`, 'x']],
      ['owner', 'text', 'ann', ['ANN', 'ann ', 'ánn', 'a%', 'an_', '*']],
    ])('an id in %s matches only as it is printed', async (column, type, exact, lookalikes) => {
      const columns = { id: isTyped ? { column, type } : column };
      expect(await items([allow({ resourceIds: [exact] })], columns)).toEqual([1]);
      for (const id of lookalikes)
        expect(await items([allow({ resourceIds: [id] })], columns), id).toEqual([]);
      expect(await items([allow(), deny({ resourceIds: lookalikes })], columns)).toContain(1);
      expect(await items([allow(), deny({ resourceIds: [exact] })], columns)).not.toContain(1);
    });
  });

  test.each([1, 1000])('a packed list of ids up to %i long tells case apart', async (length) => {
    const table = `cases_${length}`;
    await database().query(
      `create table ${table} (n integer, id ${TYPES[database().dialect].caseless})`,
    );
    const rows = ['a', 'A', 'á', 'a ', 'B', 'b', null].map((id, n) => ({ n, id }));
    await insertRows(database(), table, rows);
    const filler = Array.from({ length: 5000 }, (_, index) => index);
    const resourceIds = ['a', 'b', 'x'.repeat(length), ...filler];
    const found = (...statements) => visible(database(), table, statements, { id: 'id' });
    expect(await found(allow({ resourceIds }))).toEqual([0, 5]);
    expect(await found(allow(), deny({ resourceIds }))).toEqual([1, 2, 3, 4]);
    const orNull = allow({ when: { id: { isNull: true } } });
    expect(await found(allow({ resourceIds }), orNull)).toEqual([0, 5, 6]);
  });

  test('a deny is not lost on an id that is stored as bytes', async () => {
    expect(await items([allow(), deny({ resourceIds: [UUID] })], { id: 'raw' })).toEqual([]);
  });

  test.each([
    ['a policy of denies alone', [deny({ when: { owner: { eq: 'ann' } } })], []],
    ['an empty list of ids', [allow({ resourceIds: [] })], []],
    ['an empty in', [allow({ when: { owner: { in: [] } } })], []],
    ['an empty deny', [allow(), deny({ resourceIds: [] })], [1, 2, 3]],
    ['a deny of everything', [allow(), deny()], []],
    ['a null under a deny', [allow(), deny({ when: { owner: { eq: 'ann' } } })], [2]],
    ['a null under ne', [allow({ when: { owner: { ne: 'ann' } } })], [2]],
    ['a null in notIn', [allow({ when: { owner: { notIn: ['ann', null] } } })], []],
    ['a deny of the wrong type', [allow(), deny({ when: { owner: { gt: 5 } } })], []],
    ['a missing attribute', [allow(), deny({ when: { owner: { eq: { principal: 'x' } } } })], []],
  ])('%s', async (_, statements, expected) => {
    expect(await items(statements)).toEqual(expected);
  });

  test('a misspelt column is an error', async () => {
    const statements = [allow(), deny({ when: { owner: { eq: 'ann' } } })];
    await expect(items(statements, { owner: 'onwer' })).rejects.toThrow(/onwer/);
  });

  test('2,000 conditions make one statement', async () => {
    const owners = [...Array.from({ length: 1999 }, (_, index) => `user ${index}`), 'bob'];
    const statements = owners.map((eq) => allow({ when: { owner: { eq }, id: { gt: 0 } } }));
    const columns = { id: { column: 'n', type: 'integer' }, owner: 'owner' };
    expect(await items(statements, columns)).toEqual([2]);
  });

  const asAnn = (body) => runAs({ statements: [allow({ when: { owner: { eq: 'ann' } } })] }, body);
  const where = (filter) =>
    toSql(filter, { dialect: database().dialect, columns: { owner: 'items.owner' } });

  test('a filtered count is released', async () => {
    const total = await asAnn(async () => {
      const filter = AuthzIO.rowFilter(scope);
      const { text, values } = where(filter);
      const [row] = await database().query(`select count(*) as c from items where ${text}`, values);
      return ReadAuthzScopeRepoFilter.aggregate(scope, row.c, { filter }).filteredValue();
    });
    expect(total).toBe(1);
  });

  test('a save by UPDATE, then INSERT, cannot take over or give away a row', async () => {
    const save = (id: number, owner: string) =>
      asAnn(() => {
        const filter = AuthzIO.rowFilter(scope, 'write');
        const { text, values } = where(filter);
        return WriteAuthzScope.run(scope, { entities: [{ id, owner }], filter }, async () => {
          const update = `update items set owner = '${owner}', note = 'saved' where n = ${id} and ${text}`;
          const isMysql = database().dialect === 'mysql';
          const result: any = await database().query(
            update + (isMysql ? '' : ' returning n'),
            values,
          );
          if ((result.affectedRows ?? result.length) === 0)
            await insertRows(database(), 'items', [{ n: id, owner, note: 'saved' }]);
        });
      });
    await save(1, 'ann');
    await save(1, 'ann');
    await save(4, 'ann');
    await expect(save(2, 'ann')).rejects.toThrow(/duplicate|unique/i);
    expect(await code(save(1, 'bob'))).toBe('denied');
    expect(await database().query('select n, owner, note from items order by n')).toEqual([
      { n: 1, owner: 'ann', note: 'saved' },
      { n: 2, owner: 'bob', note: null },
      { n: 3, owner: null, note: null },
      { n: 4, owner: 'ann', note: 'saved' },
    ]);
    await database().query('delete from items where n = 4');
  });
}

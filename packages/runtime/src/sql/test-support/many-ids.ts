import { beforeAll, expect, test } from 'vitest';
import type { Database } from './databases';
import { allow, deny, sqlFor } from './edge-cases';

const ROWS = 10_000;
const DIGITS = Array.from({ length: 10 }, (_, digit) => `select ${digit} as d`).join(' union ');
const EVENS = Array.from({ length: 100_000 }, (_, index) => 2 * index);
const PLANS = {
  postgres: { explain: 'explain', usesIndex: /Index Cond/ },
  sqlite: { explain: 'explain query plan', usesIndex: /SEARCH many USING/ },
  mysql: { explain: 'explain', usesIndex: /"type":"(const|ref|range)"/ },
};

/** The table is large enough that a search of the list for each row would not finish in time. */
export function testManyIds(database: () => Database): void {
  beforeAll(async () => {
    const { dialect, query } = database();
    const collation = dialect === 'mysql' ? 'collate utf8mb4_general_ci' : '';
    await query(
      `create table many (n integer primary key, code varchar(20) ${collation} unique, hits integer)`,
    );
    await query(`insert into many select n, concat('c-', n), 0 from
      (select a.d + 10 * b.d + 100 * c.d + 1000 * e.d as n
       from (${DIGITS}) a, (${DIGITS}) b, (${DIGITS}) c, (${DIGITS}) e) numbers`);
    await query(dialect === 'mysql' ? 'analyze table many' : 'analyze many');
  });

  const IDS = [
    ['an integer', { column: 'n', type: 'integer' }, EVENS],
    ['a text', { column: 'code', type: 'text' }, EVENS.map((n) => `c-${n}`)],
    ['an untyped', 'n', EVENS],
  ] as const;

  test.each(IDS)('100,000 ids on %s column', async (_, id, resourceIds) => {
    const { dialect, query } = database();
    const tally = async (condition: string, values: unknown[] = []) => {
      const text = `select count(*) as total, sum(n % 2) as odd from many where ${condition}`;
      const [{ total, odd }] = await query(text, values);
      return [Number(total), Number(odd)];
    };
    const evens = await sqlFor(dialect, [allow({ resourceIds })], { id });
    const odds = await sqlFor(dialect, [allow(), deny({ resourceIds })], { id });
    expect(await tally(evens.text, evens.values)).toEqual([ROWS / 2, 0]);
    expect(await tally(odds.text, odds.values)).toEqual([ROWS / 2, ROWS / 2]);

    await query('update many set hits = 0');
    await query(`update many set hits = 1 where ${evens.text}`, evens.values);
    expect(await tally('hits = 1')).toEqual([ROWS / 2, 0]);

    await query('create table copied as select * from many');
    await query(`delete from copied where ${odds.text}`, odds.values);
    const left = await query('select n from copied');
    await query('drop table copied');
    expect(left.map(({ n }) => n % 2)).toEqual(Array(ROWS / 2).fill(0));
  });

  test('an index serves each side of an OR', async () => {
    const statements = [allow({ resourceIds: [1, 2] }), allow({ when: { code: { eq: 'c-7' } } })];
    const columns = { id: IDS[0][1], code: IDS[1][1] };
    const plan = await planOf(statements, columns);
    expect(plan).toMatch(/BitmapOr|MULTI-INDEX OR|index_merge/);
  });

  test.each([
    ['integer ids', { resourceIds: EVENS.slice(0, 50) }, { column: 'n', type: 'integer' }],
    ['text ids', { resourceIds: IDS[1][2].slice(0, 50) }, { column: 'code', type: 'text' }],
    ['equal text', { when: { id: { eq: 'c-7' } } }, { column: 'code', type: 'text' }],
    ['accented text', { when: { id: { in: ['é', 'c-7'] } } }, { column: 'code', type: 'text' }],
    ['an integer range', { when: { id: { lt: 20 } } }, { column: 'n', type: 'integer' }],
  ])('an index serves %s', async (_, statement, id) => {
    const plan = await planOf([allow(statement)], { id });
    expect(plan).toMatch(PLANS[database().dialect].usesIndex);
  });

  async function planOf(statements, columns) {
    const { dialect, query } = database();
    const { text, values } = await sqlFor(dialect, statements, columns);
    const plan = await query(`${PLANS[dialect].explain} select * from many where ${text}`, values);
    return JSON.stringify(plan);
  }
}

import { describe, expect, it } from 'vitest';
import { library } from '../../../../../test/libraries/index';
import { diceOf } from '../../decide/test-support/dice';
import { readSql, type SqlDialect } from './index';

const DIALECTS = { p: 'postgres', m: 'mysql', s: 'sqlite' } as const;

/** A footprint in short: `a` is read, `!a` written, `f()` called. */
function summary(text: string, dialect: SqlDialect): string {
  const { reads, writes, functions, unknown, commits } = readSql(text, dialect);
  if (unknown) return 'unknown';
  const spelt = (names: typeof reads) =>
    names.map(({ schema, name }) => (schema ? `${schema}.${name}` : name)).sort();
  return [
    ...spelt(writes).map((name) => `!${name}`),
    ...spelt(reads),
    ...spelt(functions).map((name) => `${name}()`),
    ...(commits ? ['commits'] : []),
  ].join(' ');
}

/** Each case: the dialects by their initials, the text and its summary. */
function cases(title: string, rows: [string, string, string][]) {
  const each = rows.flatMap(([initials, text, expected]) =>
    [...initials].map((initial) => [DIALECTS[initial as 'p'], text, expected] as const),
  );
  describe(title, () => {
    it.each(each)('%s: %j', (dialect, text, expected) => {
      expect(summary(text, dialect)).toBe(expected);
    });
  });
}

const all = (initials: string, expected: string, texts: string[]) =>
  texts.map((text): [string, string, string] => [initials, text, expected]);

cases('faults of other guards', [
  ['pms', 'select 1; delete from a', '!a'],
  ['pms', 'with x as (select 1 from b) update a set v = 1', '!a b'],
  ['p', 'with x as (delete from a returning id) select * from x', '!a a'],
  ['pm', '((select * from a))', 'a'],
  ['pms', '\ufeff/* c */ -- d\r\n select * from a', 'a'],
  ['pms', 'with x as (select * from a) select * from x', 'a'],
  ['m', 'insert into a (v) values ?; update b set ? where id = ?', '!a !b'],
]);

cases('names', [
  ['p', 'select * from Ab, "Cd", db.S."e""f", ÉA', 'Cd ab s.e"f Éa'],
  [
    'p',
    `select * from ${'a'.repeat(70)}, "${'é'.repeat(40)}"`,
    `${'a'.repeat(63)} ${'é'.repeat(31)}`,
  ],
  ['p', `select * from U&"\\0061\\+000062", u&"#0063" UESCAPE '#'`, 'ab c'],
  ['p', `select * from U&"#0063" /**/ uescape '#'`, 'unknown'],
  ['m', 'select * from Ab, `C``d`, order.1e1, 2x, dual', '2x Ab C`d order.1e1'],
  ['s', `select 1 in E from 'A', [B], \`C\`, Main."D", \u212a, edit`, 'a b c e edit main.d \u212a'],
  ['pms', 'select * from a where x = :from and y = @from and z = ? and w = $1', 'a'],
  ['pms', 'select * from ?', 'unknown'],
]);

cases('the scope of a CTE', [
  ['pm', 'with a as (select * from a) select * from a', 'a'],
  ['s', 'with a as (select 1 union select * from a) select * from a', ''],
  ['pm', 'with x as (select * from a), a as (select 1) select * from x', 'a'],
  ['ps', 'with recursive x as (select * from a), a as (select 1) select * from x', ''],
  ['pms', 'select * from (with a as (select 1) select * from a) t, a', 'a'],
  ['pms', 'with a as (select 1) select * from a, s.a; select * from b', 'b s.a'],
  ['pms', 'with a as (select 1) select 1; select * from a', 'a'],
  ['m', 'with a as (select 1) select (with x as (select * from a) select * from x)', 'a'],
  ['ps', 'with a as (select 1) select (with x as (select * from a) select * from x)', ''],
  [
    'pms',
    'with a as (select 1), b as (select (select * from a)) select * from (select * from b) t',
    '',
  ],
  ['pms', 'with a as (select 1) delete from a', '!a'],
  ['p', 'insert into t with a as (select 1) table a returning (table a)', '!t a t'],
  [
    'p',
    'with recursive x(n) as (table x) search depth first by n set o cycle n set c using p, y as (table a) table y',
    'a',
  ],
]);

cases('writes', [
  ['pms', 'update a set v = v + 1 where id = 1', '!a'],
  ['pms', 'delete from a where id = 1 returning *', '!a a'],
  ['pms', 'insert into a select * from a', '!a a'],
  ['pms', 'insert into a select * from b returning id, v', '!a a b'],
  ['m', 'insert into a select * from b returning, c', '!a a b c'],
  ['m', 'update a x join b y on x.id = y.id set y.v = x.v', '!b a'],
  ['m', 'update a join b on 1 set v = 1', '!a !b a b'],
  ['m', 'delete a from b a join a b', '!b a'],
  ['p', 'copy a (id) to stdout; copy b from stdin; copy (table c) to stdout', '!b a c'],
  ['p', 'copy (delete from a returning 1) to stdout', '!a a'],
  ['p', 'truncate only a, b restart identity', '!a !b'],
  ['m', 'truncate table a', '!a commits'],
  ['pms', 'explain delete from a', 'a'],
  ['pm', 'explain analyze delete from a', '!a'],
  ['p', 'explain ("analyze") delete from a', '!a'],
  ['p', 'select * from a x, b y for no key update of x, y skip locked', 'a b'],
  ['p', 'declare k cursor with hold for table a; fetch 5 from k; close k', 'a'],
]);

cases('quotes and comments', [
  ['p', 'select 1 /* /* */ from a */ from b', 'b'],
  ['ms', 'select 1 /* /* */ from a', 'a'],
  ['p', 'select 1 --\rfrom a', 'a'],
  ['ms', 'select 1 -- \rfrom a', ''],
  ['m', 'select 1 --1 from a # from b', 'a'],
  ['m', 'select 1 /*! from a */ /*!40001 , b */', 'a b'],
  ['m', 'select 1e1from a where 1from', 'a'],
  ['p', `select E'a'\n'\\'' from a --'`, 'a'],
  ['p', `select '\\'' from a --'`, 'a'],
  ['p', `select * from a where v like $1 escape '\\' or v like 'from b' escape '\\'`, 'a'],
  ['m', `select 'a\\'; delete from a; -- '`, '!a'],
  ['m', `select 'a\\'; delete from a; '`, '!a'],
  ['m', `select 'it\\'s from a -- '`, 'a'],
  ['m', `select '\\'', 1 "\\" from a -- "`, 'a'],
  ['m', `update a set v = 'O\\'Brien', w = '{\\"k\\":1}' where x = 'it\\'s from Rome; go'`, '!a'],
  ...all('pms', 'unknown', ["select 'a", 'select "a', 'select (1', 'select 1)', 'select 1\0']),
  ...all('p', 'unknown', ['select $a$ $b$', 'select /* /* */', 'select 1_0$a$ from a --$a$']),
  ...all('m', 'unknown', [
    'select 1 /*M! from a */',
    "select 'a\\' /*!99999 ( */ from a -- '",
    "select 1 /*!99999 ' */ from a -- ' */",
    'select /*+ SET_VAR(sql_mode = 1) */ 1',
    'select 1 from\u00a0a',
    'select @é. from a',
    "select 1 ['] from a -- ']",
  ]),
  ['s', "select $a(') from a --')", 'unknown'],
]);

cases('functions', [
  ['pms', 'select count(*), lower(v), mine(v), s.lower(v) from a', 'a mine() s.lower()'],
  ['p', 'select pg_catalog.lower(v), "lower"(v), "coalesce"(v)', 'coalesce()'],
  ['p', 'select v::vector(3), cast(v as character varying(9)) from f() as t(v vector(3))', 'f()'],
  ['p', 'select distinct on (v) filter(1), v similar to second(1)', 'filter() second()'],
  ['p', 'select 1 from a join b on conflict(1), c', 'a b c conflict()'],
  [
    'p',
    'select 1 from document join (table a) t on name ilike ($1) or (content ilike ($2))',
    'a document',
  ],
  ['p', 'select xmlparse(content ilike(1))', 'ilike()'],
  ['p', 'select (1).pg_terminate_backend', 'pg_terminate_backend()'],
  ['m', 'select `count`(1), match (v) against ("x" in boolean mode) from a', 'a count()'],
  ['s', "select * from pragma_table_info('a'), json_each(?), docs('word')", 'docs'],
  ...all('p', 'unknown', [
    "select pg_catalog.nextval('s')",
    "select table_to_xml('a', true, true, '')",
    "select * from ts_stat('select v from a')",
    "select x.nextval from unnest(array['s'::regclass]) x",
    "select dblink_exec('')",
    'select lo_unlink(1)',
  ]),
  ...all('m', 'unknown', ['select next value for s', "select LOAD_FILE('f')"]),
  ...all('s', 'unknown', ["select load_extension('f')", 'select * from pragma_optimize']),
]);

cases('sessions and transactions', [
  ...all('pms', '', ['', ';', 'select 1', 'savepoint s; rollback to savepoint s']),
  ...all('p', '', [
    'begin isolation level serializable, read only',
    "SET standard_conforming_strings=on; SET TIME ZONE INTERVAL '+00:00' HOUR TO MINUTE",
    "set client_encoding to 'UTF8'; set local app.tenant = 1; set search_path to a, b; reset all",
    "select set_config('app.user', $1, true)",
    'set session characteristics as transaction isolation level read committed',
    'show server_version; listen jobs; unlisten *; deallocate all',
  ]),
  ...all('m', '', [
    "SET NAMES 'utf8mb4' COLLATE 'utf8mb4_bin', time_zone = '+00:00', @@session.wait_timeout = 5",
    'set session transaction isolation level read committed',
    'show full columns from a from db; show create table a; describe a; select 1 into @v',
  ]),
  [
    's',
    'begin immediate; pragma foreign_keys = ON; pragma main.table_info(a); pragma user_version',
    '',
  ],
  ['m', 'set @v = (select 1 from a); show tables where (select f() from b)', 'a b f()'],
  ['pms', 'select 1; commit', 'commits'],
  ['ps', 'end', 'commits'],
  ['pm', 'release savepoint s', ''],
  ['s', 'release savepoint s', 'commits'],
  ['p', "prepare transaction 'x'", 'commits'],
  ...all('m', 'commits', ['begin', 'start transaction', 'set autocommit = 1', 'unlock tables']),
  ...all('pms', 'unknown', ['create table a (v int)', 'drop table a', 'call p()', 'selec 1']),
  ...all('pm', 'unknown', ['prepare s as select 1', 'execute s', 'do 1', 'set role admin']),
  ...all('p', 'unknown', [
    'select 1 into a',
    'truncate a cascade',
    "copy a to '/f'",
    "copy a from program 'p'",
    'lock a',
    'notify jobs',
    'discard all',
    'reset role',
    "commit prepared 'x'",
    "rollback prepared 'x'",
    'set session authorization x',
    'set standard_conforming_strings = off',
    "set names 'SJIS'",
    "select set_config('role', 'x', false)",
    "select set_config('a.' || 'b', 'x', false)",
    'select set_config($1, $2, false)',
    "update pg_settings set setting = 'x'",
  ]),
  ...all('m', 'unknown', [
    "select 1 into outfile '/f'",
    'set names gbk',
    "set @v = 1, sql_mode = ''",
    "set global time_zone = 'UTC'",
    'set @@global.wait_timeout = 1',
    'set global transaction read only',
    "set password = 'x'",
    'set statement max_statement_time = 1 for delete from a',
    'begin not atomic delete from a; end',
    'analyze delete from a',
    'start slave',
    'show binlog events',
  ]),
  ...all('s', 'unknown', [
    'pragma writable_schema = 1',
    'pragma user_version(2)',
    'pragma foreign_keys = off',
    'pragma incremental_vacuum',
    'explain pragma writable_schema = 1',
    "attach 'f' as x",
    'vacuum',
  ]),
]);

it('takes the prose that mysql2 escapes for a value', () => {
  const { format } = library('mysql2');
  const dice = diceOf(1);
  const words = `it's don't we'll "so" from join into select; (really) table, now; -- #1 C:\\x end.`;
  const prose = () => dice.several(1, 12, () => dice.pick(words.split(' '))).join(' ');
  for (let n = 0; n < 2000; n++) {
    const update = format('update a set v = ?, w = ? where id = 1', [prose(), prose()]);
    const select = format('select * from a where v = ? limit 1', [prose()]);
    expect([summary(update, 'mysql'), summary(select, 'mysql')], update + select).toEqual([
      '!a',
      'a',
    ]);
  }
});

it.each(Object.values(DIALECTS))('reads any depth of nesting in %s', (dialect) => {
  const nested = (open: string, close: string) =>
    summary(`${open.repeat(50_000)}select * from a${close.repeat(50_000)}`, dialect);
  expect(nested('select * from (', ') t')).toBe('a');
  expect(nested('with x as (', ') select * from x')).toBe('a');
});

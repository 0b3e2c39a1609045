import type { Sample } from '../real-libraries';

const UNSEEN = 'cannot be worked out';
const LOST = 'cannot be followed';

export const pg: Sample = {
  setUp: `import { Pool } from 'pg'; import { promisify } from 'node:util';
    declare const pool: Pool, loose: any, outside: (pool: Pool) => Promise<number>, method: 'query' | 'end';
    const QUERIES = { all: 'select * from notes', drop: 'delete from notes' };
    function send(db: { query(sql: string): Promise<unknown> }, sql: string) { return db.query(sql); }
    function sweep(db: { query(q: { text: string }): Promise<unknown> }) { return db.query({ text: QUERIES.drop }); }
    class Sweeper { constructor(db: Pool) { void db.query('truncate notes'); } }`,
  members: `private statement = 'select 1'; private later: () => Promise<unknown>;
    private bound = pool.query.bind(pool);
    constructor(private given: string) { this.later = () => pool.query(QUERIES.drop); }
    private arm() { this.statement = QUERIES.drop; }
    private run(sql: string) { return pool.query(sql); }
    private where(table: string) { return 'select * from ' + table; }
    private get swept() { return pool.query(QUERIES.drop); }`,
  reads: [
    `pool.query(QUERIES.all)`,
    `pool.query({ text: 'select count(*), lower(body) from notes for update' })`,
    'pool.query(`select * from notes limit ${id}`)',
    `{ let q = 'select * from notes where true'; if (flag) q += ' and id = $1'; q += ' limit 5'; return pool.query(q); }`,
    `{ let q = 'select * from notes'; if (flag) q = q + ' where id = 1'; return pool.query(q); }`,
    `pool.query(['select *', 'from notes'].join(' '))`,
    `{ const parts: string[] = []; if (flag) parts.push('id = 1'); return pool.query('select * from notes where ' + parts.join(' and ')); }`,
    `this.run('select * from notes')`,
    `pool.query(this.where('notes'))`,
    `send(pool, 'select * from notes')`,
    `{ const c = await pool.connect(); try { await c.query('begin'); return await c.query(QUERIES.all); } finally { c.release(); } }`,
    `(await pool.query(QUERIES.all)).rows.map((row) => row.tags.split(',').map((tag: any) => tag.trim()))`,
    `loose.query('select * from notes')`,
    `{ loose.seen.add(id); return pool.query(QUERIES.all); }`,
  ],
  writes: [
    `{ let q = 'with gone as ('; q += 'delete from notes returning id'; q += ') select * from gone'; return pool.query(q); }`,
    `{ let q = QUERIES.all; if (flag) q = QUERIES.drop; return pool.query(q); }`,
    `{ let q = ''; if (flag) q += QUERIES.all; else q += QUERIES.drop; return pool.query(q); }`,
    `{ const parts = [QUERIES.all]; parts.push(QUERIES.drop); return pool.query(parts.join(';')); }`,
    `pool.query(QUERIES[text as 'all' | 'drop'])`,
    `pool.query(this.statement)`,
    `pool.query('explain analyze delete from notes')`,
    `pool.query('select * into backup from notes')`,
    `this.run('update notes set seen = true')`,
    `send(pool, 'insert into seen values (1)')`,
    `sweep(pool)`,
    `this.later()`,
    `this.swept`,
    `this.bound(QUERIES.drop)`,
    `new Sweeper(pool)`,
    `(pool as any).query(QUERIES.drop)`,
    `{ const { query } = pool; return query(QUERIES.drop); }`,
  ],
  doubts: [
    [`pool.query(text)`, UNSEEN],
    ['pool.query(`select * from notes where ${text}`)', UNSEEN],
    [`pool.query(this.given)`, UNSEEN],
    [`this.run(text)`, UNSEEN],
    [`send(pool, text)`, UNSEEN],
    [`{ let q = QUERIES.all; q += text; return pool.query(q); }`, UNSEEN],
    [`{ let q = QUERIES.all; [q] = [text]; return pool.query(q); }`, UNSEEN],
    [`{ for (const q of [text]) await pool.query(q); }`, UNSEEN],
    [`{ const q = { text: QUERIES.all }; q.text = text; return pool.query(q); }`, UNSEEN],
    [`pool.query(QUERIES.all.replace('select *', text))`, UNSEEN],
    ['pool.query(`select 1; ${text}`)', UNSEEN],
    ['pool.query(`with a as (${text}) select * from a`)', 'SQL'],
    [`pool.query('select archive_notes()')`, 'archive_notes'],
    [`pool.query('call archive_notes()')`, 'CALL'],
    [`Reflect.apply(pool.query, pool, [text])`, 'handed on'],
    [`promisify(pool.query)`, 'handed on'],
    [`outside(pool)`, 'given a database client'],
    [`loose.refresh()`, 'any'],
    [`{ await loose.add(id); }`, 'any'],
    [`{ loose.refresh(); return pool.query(QUERIES.all); }`, 'any'],
    [`loose.query(text)`, UNSEEN],
    [`(pool as any)[text]()`, 'any'],
  ],
  tables: [
    [`pool.query('select * from app.Notes n join "Tags" t on true')`, 'Tags,notes >'],
    [`pool.query('insert into seen select id from notes')`, 'notes > seen'],
    ['pool.query(`select * from ${text}`)', '?'],
  ],
};

const postgresJs = (name: string): Sample => ({
  setUp: `import postgres from '${name}'; declare const db: postgres.Sql;`,
  members: 'private pending = db`delete from notes`; private mine = () => db`and owner = ${id}`;',
  reads: [
    'db`select * from notes where body = ${text}`',
    'db`select ${db([text])} from notes where true ${flag ? db`and id = ${id}` : db``} ${this.mine()}`',
    'db.begin((tx) => tx`select * from notes`.values())',
    `db.unsafe('select * from notes')`,
  ],
  writes: [
    'db`insert into notes ${db({ id })}`',
    'db.begin((tx) => [tx`update notes set seen = true`])',
    '{ const gone = db`delete from notes returning id`; return db`with a as (${gone}) select * from a`; }',
    '{ const held = await db.reserve(); await held`truncate notes`; }',
    'this.pending',
  ],
  doubts: [
    ['db.unsafe(text)', UNSEEN],
    ['db`${db.unsafe(text)}`', UNSEEN],
    [`db.file('sweep.sql')`, 'not known'],
    ['db`select archive(${id})`', 'archive'],
    ['{ db`vacuum notes`.execute(); }', 'VACUUM'],
  ],
  tables: [
    ["db`select * from ${db('notes')} where id in (${db`select id from seen`})`", 'notes,seen >'],
  ],
});
export const postgres4 = postgresJs('postgres');
export const postgres3 = postgresJs('postgres3');

export const mysql2: Sample = {
  setUp: `import type { Pool, PreparedStatementInfo } from 'mysql2/promise'; import type { Connection } from 'mysql2';
    declare const pool: Pool, plain: Connection, given: PreparedStatementInfo;`,
  reads: [
    "pool.query('select * from `notes` where id = ? # delete', [id])",
    `pool.execute({ sql: 'select ifnull(body, 1) from ?? limit 1' })`,
    `(await (await pool.getConnection()).prepare('select * from notes')).execute([])`,
    `plain.promise().query(plain.format('select * from notes where id = ?', [id]))`,
  ],
  writes: [
    `pool.query('insert into notes set ?', { id })`,
    `{ plain.query('replace into notes values ?', [[[id]]], () => {}); }`,
    `(await pool.prepare('delete from notes')).execute([])`,
  ],
  doubts: [
    ['given.execute([])', LOST],
    [`pool.query('call sweep()')`, 'CALL'],
    [`{ plain.execute(text); }`, UNSEEN],
  ],
  tables: [[`pool.query('update Notes set seen = 1')`, '> Notes']],
};

const sqlite = (setUp: string): Sample => ({
  setUp,
  members: `private one: Statement; private statements = { all: db.prepare('select * from notes'), drop: db.prepare('delete from notes returning *') };
    constructor(private given: Statement) { this.one = db.prepare('select * from notes where id = ?'); }`,
  reads: [
    `db.prepare('select * from notes').all()`,
    'this.one.get(id)',
    'this.statements.all.iterate()',
  ],
  writes: [
    'this.statements.drop.all()',
    `{ const { drop } = { drop: 'delete from notes' }; db.exec('drop table notes'); return drop; }`,
    `db.prepare('insert into seen values (1) returning *').get()`,
    `{ const statement = flag ? this.one : this.statements.drop; return statement.get(); }`,
  ],
  doubts: [
    ['this.given.get()', LOST],
    ['db.prepare(text).all()', UNSEEN],
    [`db.exec('vacuum')`, 'VACUUM'],
    [`db.loadExtension(text)`, 'not known'],
  ],
  tables: [
    ['this.statements.drop.run()', 'notes > notes'],
    [`{ const s = db.prepare('select * from notes'); return s.all(); }`, 'notes >'],
  ],
});
export const betterSqlite3 = sqlite(
  `import type Database from 'better-sqlite3'; type Statement = Database.Statement; declare const db: Database.Database;`,
);
export const nodeSqlite = sqlite(
  `import type { DatabaseSync, StatementSync as Statement } from 'node:sqlite'; declare const db: DatabaseSync;`,
);

export const pglite: Sample = {
  setUp: `import type { PGlite } from '@electric-sql/pglite'; declare const db: PGlite;`,
  reads: [
    `db.query('select * from notes')`,
    'db.transaction((tx) => tx.sql`select * from notes where id = ${id}`)',
  ],
  writes: [
    `db.exec('select 1; delete from notes')`,
    'db.transaction((tx) => tx.sql`delete from notes`)',
  ],
  doubts: [['db.execProtocol(new Uint8Array())', 'not known']],
  tables: [['db.sql`delete from notes`', '> notes']],
};

import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { library } from '../../../../../test/libraries/index';
import { skipPostgres, startPostgres } from '../../../../manage/src/test-support/postgres';
import { skipMariaDb, startMariaDb } from '../../sql/test-support/mariadb';
import { campaign, type Judge } from './test-support/campaign';
import { TABLES, writersOf } from './test-support/generate';
import { parserJudge } from './test-support/parser-judge';

const createTables = (tables: string[]) =>
  tables
    .map((name) => `create table ${name} (id int primary key, v int);`)
    .concat(tables.map((name) => `insert into ${name} values (1, 1);`))
    .join('');

function expectAgreement(result: Awaited<ReturnType<typeof campaign>>, harmless = 100) {
  expect(result.faults).toEqual([]);
  // A judge that rejects everything would agree with any reader.
  expect(result.plain).toBeGreaterThanOrEqual(harmless);
  expect(result.changing).toBeGreaterThan(100);
  expect(result.mutated).toBeGreaterThan(20);
}

it("finds the tables and functions that PostgreSQL's parser finds", async () => {
  expectAgreement(await campaign('postgres', 6000, await parserJudge()));
});

describe.skipIf(skipPostgres)('on PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let client: pg.Client;
  beforeAll(async () => {
    server = await startPostgres();
    client = new pg.Client(await server.createDatabase());
    await client.connect();
    // A generated recursive CTE may never end, hence the timeout.
    const writers = writersOf('postgres').map(
      (name) => `create function "${name}"(int default 0) returns int language plpgsql
        as 'begin update d set v = 2; return 1; end';`,
    );
    await client.query(`${createTables(TABLES)} create sequence s; ${writers.join('')}
      set jit = off; set statement_timeout = '1s'; set escape_string_warning = off`);
  });
  afterAll(async () => {
    await client?.end();
    await server?.stop();
  });

  it.each(['on', 'off'])(
    'sees what a read-only transaction locks or refuses, with standard strings %s',
    async (setting) => {
      await client.query(`set standard_conforming_strings = ${setting}; begin read only`);
      const result = await campaign('postgres', 2500, async (text) => {
        await client.query('rollback; begin read only');
        const error = await client.query(text).then(
          () => undefined,
          (thrown) => thrown,
        );
        const unusual = setting === 'off';
        if (error) {
          // FOR UPDATE is refused too, though it changes nothing.
          const locks = error.message.includes('execute SELECT') && !/returning/i.test(text);
          const changes = error.code === '25006' && !locks;
          return changes ? { changes, unusual } : undefined;
        }
        const { rows } = await client.query(
          `select relname from pg_locks join pg_class on oid = relation where relname = any ($1)`,
          [TABLES],
        );
        // EXPLAIN ANALYZE of a write that reaches no row is let through.
        const changes = /analyze/i.test(text) ? undefined : false;
        return { reads: rows.map((row) => row.relname), changes, unusual };
      });
      await client.query('rollback');
      expectAgreement(result, setting === 'on' ? 100 : 0);
    },
  );
});

describe.skipIf(skipMariaDb)('on MariaDB', () => {
  let server: Awaited<ReturnType<typeof startMariaDb>>;
  /** One for each set of tables, as a user who may read all of them and write only those. */
  const writers = new Map<string, any>();
  /** Likewise, with no right to the other tables. */
  const readers = new Map<string, any>();
  const connect = (user: string) =>
    library('mysql2/promise').createConnection({
      ...server.connection,
      user,
      multipleStatements: true,
    });

  async function start() {
    server = await startMariaDb();
    const root = await connect('root');
    await root.query(`${createTables(TABLES)} create sequence s`);
    for (const name of writersOf('mysql')) {
      await root.query(`create function \`${name}\`(${name === 'bump' ? '' : 'n int'}) returns int
        begin insert into log values (1); return 1; end`);
    }
    await root.query('create table log (n int); delete from mysql.db; flush privileges');
    for (let bits = 0; bits < 2 ** TABLES.length; bits++) {
      const tables = TABLES.filter((_, index) => bits & (1 << index));
      for (const [users, user, everywhere] of [
        [writers, `w${bits}`, 'select, execute'],
        [readers, `r${bits}`, 'execute'],
      ] as const) {
        const grants = [...tables, 's'].map((name) => `grant all on ${name} to ${user}@localhost;`);
        await root.query(`create user ${user}@localhost;
          grant ${everywhere} on test.* to ${user}@localhost; ${grants.join('')}`);
        users.set(tables.join(), await connect(user));
      }
    }
    await root.end();
  }
  async function stop() {
    for (const connection of [...writers.values(), ...readers.values()]) connection.destroy();
    await server?.stop();
  }
  async function setMode(mode: string) {
    for (const connection of [...writers.values(), ...readers.values()]) {
      await connection.query(`set sql_mode = '${mode}', max_statement_time = 1`);
    }
  }
  beforeAll(start);
  afterAll(stop);

  async function attempt(connection: any, access: string, text: string) {
    await connection.query(`start transaction ${access}`);
    const error = await connection.query(text).then(
      () => undefined,
      (thrown: unknown) => thrown,
    );
    if (error?.fatal) throw error;
    await connection.query('rollback');
    return error;
  }

  /** The table that the server wants a right to, beyond those listed. */
  async function lacking(
    users: Map<string, any>,
    listed: readonly { name: string }[],
    text: string,
  ) {
    const granted = TABLES.filter((table) => listed.some(({ name }) => name === table));
    const error = await attempt(users.get(granted.join()), 'read write', text);
    const table = /command denied .* table `test`\.`(\w+)`/.exec(error?.message)?.[1];
    return TABLES.filter((name) => name === table);
  }

  it.each(['', 'NO_BACKSLASH_ESCAPES', 'ANSI_QUOTES'])(
    "sees what a read-only transaction refuses and what needs a right, in mode '%s'",
    async (mode) => {
      await setMode(mode);
      const judge: Judge = async (text, read) => {
        const error = await attempt(writers.get(TABLES.join()), 'read only', text);
        const changes = error?.errno === 1792;
        if (error && !changes) return undefined;
        return {
          changes,
          reads: await lacking(readers, [...read.reads, ...read.writes], text),
          writes: changes ? await lacking(writers, read.writes, text) : [],
          unusual: mode !== '',
        };
      };
      const result = await campaign('mysql', 2500, (text, read) =>
        judge(text, read).catch(async (error) => {
          // A long campaign finds statements that crash the server.
          if (!error.fatal) throw error;
          await stop().then(start);
          await setMode(mode);
          return undefined;
        }),
      );
      expectAgreement(result, mode === '' ? 100 : 0);
    },
  );
});

it('sees the tables that SQLite opens, and what it does not call read-only', async () => {
  const db = new (library('better-sqlite3'))(':memory:');
  db.exec(createTables(TABLES));
  const owners = new Map<number, string>(
    db.prepare('select rootpage, tbl_name from sqlite_schema').raw().all(),
  );
  const result = await campaign('sqlite', 6000, async (text) => {
    let statement, program: { opcode: string; p2: number; p1: number; p3: number }[];
    try {
      statement = db.prepare(text);
      program = (/^explain/i.test(text) ? statement : db.prepare(`explain ${text}`)).all();
    } catch {
      return undefined;
    }
    const tables = (opcode: string, page: 'p1' | 'p2') =>
      program.flatMap((step) => (step.opcode === opcode && owners.get(step[page])) || []);
    return {
      changes: !statement.readonly,
      reads: tables('OpenRead', 'p2'),
      writes: [...tables('OpenWrite', 'p2'), ...tables('Clear', 'p1')],
    };
  });
  db.close();
  expectAgreement(result);
});

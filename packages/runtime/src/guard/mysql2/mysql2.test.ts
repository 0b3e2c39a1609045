import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { library, LIBRARY_MODULES } from '../../../../../test/libraries';
import { currentRun } from '../../enforce/context';
import { skipMariaDb, startMariaDb } from '../../sql/test-support/mariadb';
import { runAs } from '../../testing';
import { guard } from '../index';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, audited, outcomeOf } from '../test-support/runs';

const UPDATE = "update notes set body = 'changed'";
const writer = { allow: ['notes:*'] };
const viaCallback = (call: (done: (error: unknown, value?: any) => void) => void) =>
  new Promise<any>((resolve, reject) =>
    call((error, value) => (error ? reject(error) : resolve(value))),
  );

describe.skipIf(skipMariaDb)('mysql2', { timeout: 30_000 }, () => {
  let server: Awaited<ReturnType<typeof startMariaDb>>;
  let judge: any;
  const unguarded = async (text: string) => (await judge.query(text))[0];
  const bodies = async () => (await unguarded('select * from notes')).map((row: any) => row.body);

  beforeAll(async () => {
    server = await startMariaDb();
    judge = await library('mysql2/promise').createConnection(server.connection);
    await unguarded(NOTES_TABLE);
    await unguarded('create function wipe() returns int begin delete from notes; return 1; end');
    await unguarded('create function twice(a int) returns int return a * 2');
  }, 120_000);
  afterAll(async () => {
    await judge?.end();
    await server?.stop();
  });

  const config = (more = {}) => ({
    ...server.connection,
    multipleStatements: true,
    connectionLimit: 2,
    ...more,
  });

  // The newest, and the older one that MikroORM brings.
  describe.each([
    ['3.27', library],
    ['3.20', createRequire(join(LIBRARY_MODULES, '@mikro-orm/mysql/index.js'))],
  ])('%s', (version, load) => {
    const mysql = load('mysql2');

    /** `core` has the callback API. `lease` gives a connection of it. */
    function notesOn(core: any, lease: () => Promise<any>, close: () => unknown) {
      const query = (...call: unknown[]) => viaCallback((done) => core.query(...call, done));
      async function leased(use: (connection: any) => Promise<unknown>) {
        const connection = await lease();
        await use(connection.promise()).finally(() => connection.release?.());
      }
      const infileStreamFactory = () => Readable.from([Buffer.from('2\tnew\n')]);
      return {
        unguarded,
        close,
        read: () => query('select * from ??', ['notes']),
        insert: (id: number) => query('insert into notes set ?', [{ id, body: 'new' }]),
        transaction: (id: number, then: () => void) =>
          leased(async (connection) => {
            await connection.beginTransaction();
            await connection.execute("insert into notes values (?, 'new')", [id]);
            then();
            await connection.commit();
          }),
        writes: {
          rows: () =>
            query('insert into notes values ?', [
              [
                [2, 'a'],
                [3, 'b'],
              ],
            ]),
          several: () => query(`select 1; ${UPDATE}`),
          options: () => query({ sql: 'update ?? set body = ?', values: ['notes', 'a'] }),
          named: () =>
            query({ sql: 'update notes set body = :a', namedPlaceholders: true }, { a: 1 }),
          toSqlString: () => query('select ?', [{ toSqlString: () => `1; ${UPDATE}` }]),
          function: () => query('select wipe()'),
          execute: () =>
            viaCallback((done) => core.execute('delete from notes where id = ?', [1], done)),
          events: () => once(core.query(UPDATE), 'end'),
          stream: () => core.query('delete from notes returning id').stream().toArray(),
          load: () =>
            query({ sql: "load data local infile 'a' into table notes", infileStreamFactory }),
          prepared: () => leased(async (on) => (await on.prepare(UPDATE)).execute()),
          executeStream: () =>
            leased((on) =>
              on.connection.execute('delete from notes returning id').stream().toArray(),
            ),
        },
      };
    }
    const leaseOf = (pool: any) => () => viaCallback((done) => pool.getConnection(done));

    describe('a connection', () =>
      testOutcomes(async () => {
        const client = guard(await load('mysql2/promise').createConnection(config()));
        const core = guard(client.connection);
        return notesOn(
          core,
          async () => core,
          () => client.end(),
        );
      }));

    describe('a pool that was in use', () =>
      testOutcomes(async () => {
        const pool = load('mysql2/promise').createPool(config());
        await pool.query('select 1');
        return notesOn(guard(guard(pool).pool), leaseOf(pool.pool), () => pool.end());
      }));

    describe('a cluster', () =>
      testOutcomes(() => {
        const cluster = load('mysql2/promise').createPoolCluster();
        cluster.add('before', config({ connectionLimit: 1 }));
        guard(cluster).add('after', config({ connectionLimit: 1 }));
        const core = cluster.poolCluster;
        return notesOn(core.of('*'), leaseOf(core), () => cluster.end());
      }));

    describe('in detail', () => {
      const clients: any[] = [];
      const open = (create: string, more = {}, options = {}) =>
        clients[clients.push(guard(mysql[create](config(more)), options).promise()) - 1];
      beforeEach(async () => {
        await unguarded('delete from notes');
        await unguarded("insert into notes values (1, 'first')");
        return () => Promise.all(clients.splice(0).map((client) => client.end()));
      });

      test.each(['createConnection', 'createPool'])(
        '%s decides what queryFormat gives',
        async (create) => {
          const client = open(create, {
            queryFormat: (text: string) => text.replace('select 1', UPDATE),
          });
          expect(await outcomeOf(asReader(() => client.query('select 1')))).toBe('denied');
          expect(await bodies()).toEqual(['first']);
        },
      );

      test("a prepared statement is decided in each executor's run", async () => {
        const statement = await open('createConnection').prepare('update notes set body = ?');
        await asAdmin(() => statement.execute(['admin']));
        expect(await outcomeOf(asReader(() => statement.execute(['reader'])))).toBe('denied');
        await statement.close();
        expect(await bodies()).toEqual(['admin']);
      });

      test('a refused execute prepares nothing, and a failed one keeps its error', async () => {
        const pool = open('createPool', { connectionLimit: 1 });
        expect(await outcomeOf(asReader(() => pool.execute(UPDATE)))).toBe('denied');
        const [[counted]] = await pool.query("show session status like 'Com_stmt_prepare'");
        expect(counted.Value).toBe('0');
        await expect(asReader(() => pool.execute('select * from gone'))).rejects.toMatchObject({
          code: 'ER_NO_SUCH_TABLE',
        });
      });

      test.each([
        ['query', 'commit'],
        ['execute', 'commit'],
        ['query', 'start transaction'],
        ['query', 'set autocommit = 1'],
      ])('after a refusal, %s of "%s" commits nothing', async (method, text) => {
        const pool = open('createPool', { connectionLimit: 1 });
        const run = runAs(writer, async () => {
          await pool.query(`set autocommit = 0; ${UPDATE}`);
          await pool.query('select wipe()').catch(() => pool[method](text));
        });
        expect(await outcomeOf(run)).toBe('denied');
        await pool.query('commit');
        expect(await bodies()).toEqual(['first']);
      });

      test('only a listed function is harmless', async () => {
        const call = (client: any) => outcomeOf(asReader(() => client.query('select twice(1)')));
        expect(await call(open('createPool'))).toBe('denied');
        expect(await call(open('createPool', {}, { functions: ['twice'] }))).toBe('allowed');
      });

      test('a write that is not awaited is sent after its run has ended', async () => {
        const pool = open('createPool');
        const { later } = await asAdmin(() => ({
          later: pool.query('update notes set ?', { body: 'late' }),
        }));
        await later;
        expect(await bodies()).toEqual(['late']);
      });

      test.runIf(version === '3.27')('a backslash is read as the session reads it', async () => {
        const connection = open('createConnection');
        const hiding = `select 'a\\'; ${UPDATE.replace("'changed'", '1')}; -- '`;
        const [switched, run] = [
          asAdmin(() => connection.query("set sql_mode = 'NO_BACKSLASH_ESCAPES'")),
          asReader(() => connection.query(hiding)),
        ];
        expect(await outcomeOf(run)).toBe('denied');
        await switched;
        expect(await outcomeOf(asReader(() => connection.query(hiding)))).toBe('denied');
        const [rows] = await asReader<any>(() => connection.query('select ? as a', ['b\\']));
        expect(rows).toEqual([{ a: 'b\\' }]);
        expect(await bodies()).toEqual(['first']);
      });

      test.runIf(version === '3.27')('a refusal leaves a pipeline in step', async () => {
        const connection = open('createConnection', { pipelining: 8 });
        const ids = [2, 3, 4, 5, 6, 7];
        const outcomes = ids.map((id) =>
          outcomeOf(
            (id % 2 ? asReader : asAdmin)(() =>
              connection.query('insert into notes values (?, ?)', [id, id]),
            ),
          ),
        );
        expect(await Promise.all(outcomes)).toEqual(
          ids.map((id) => (id % 2 ? 'denied' : 'allowed')),
        );
        expect(await bodies()).toEqual(['first', '2', '4', '6']);
      });

      test('a reader neither changes the user nor reads the binary log', async () => {
        const connection = open('createConnection');
        const change = () => connection.changeUser({ database: 'mysql' });
        expect(await outcomeOf(asReader(change))).toBe('denied');
        const log = () => connection.createBinlogStream({ serverId: 2 }).toArray();
        expect(await outcomeOf(asReader(log))).toBe('denied');
        await connection.ping();
        expect((await connection.query('select database() as a'))[0]).toEqual([{ a: 'test' }]);
        await asAdmin(change);
        expect((await connection.query('select database() as a'))[0]).toEqual([{ a: 'mysql' }]);
      });

      test("callbacks and events keep their caller's run, and a socket lends none", async () => {
        const { pool } = open('createPool', { connectionLimit: 1 });
        const seen: Record<string, unknown> = {};
        const note = (name: string) => () => void (seen[name] = currentRun()?.principal?.id);
        pool.on('connection', note('connection'));
        await asAdmin(async () => {
          const held = await leaseOf(pool)();
          const waiting = asReader(async () => {
            await once(pool.query('select 1').on('result', note('result')), 'end');
            await viaCallback((done) => pool.execute('select 1', () => done(note('execute')())));
            await viaCallback((done) => held.ping(() => done(note('ping')())));
          });
          await once(pool, 'enqueue');
          held.release();
          await waiting;
        });
        const reader = 'user:reader';
        expect(seen).toStrictEqual({
          connection: undefined,
          result: reader,
          execute: reader,
          ping: reader,
        });
      });

      test.each(['createConnection', 'createPool'])(
        "an audit of %s records the application's line",
        async (create) => {
          for (const values of [['a'], { a: 'b' }]) {
            const text = `update notes set body = ${Array.isArray(values) ? '?' : ':a'}`;
            const client = open(create, { namedPlaceholders: true });
            const record = await audited([], () => client.query(text, values));
            expect(record.unwrapped).toMatchObject([
              { table: 'notes', site: expect.stringContaining('mysql2.test.ts') },
            ]);
            expect(await bodies()).toEqual(Object.values(values));
          }
        },
      );

      test('a connection whose commands are not known stops the start-up', async () => {
        const connection = mysql.createConnection(config());
        clients.push(connection.promise());
        connection.execute = function () {
          this.addCommand({});
        };
        expect(() => guard(connection)).toThrow('this version of mysql2 is not supported');
      });
    });
  });
});

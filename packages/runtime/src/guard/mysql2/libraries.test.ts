import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { library, LIBRARY_MODULES } from '../../../../../test/libraries';
import { skipMariaDb, startMariaDb } from '../../sql/test-support/mariadb';
import { guard } from '../index';
import * as builders from '../test-support/builders';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';
import { asReader, outcomeOf } from '../test-support/runs';

describe.skipIf(skipMariaDb)('the mysql2 module', { timeout: 30_000 }, () => {
  let server: Awaited<ReturnType<typeof startMariaDb>>;
  // Another driver, since every connection of this one is guarded.
  let judge: any;
  const unguarded = (text: string) => judge.query(text);
  const mysql = library('mysql2');

  beforeAll(async () => {
    server = await startMariaDb();
    judge = await library('mariadb').createConnection(server.connection);
    await unguarded(NOTES_TABLE);
    guard(library('mysql2/promise'));
  }, 120_000);
  afterAll(async () => {
    await judge?.end();
    await server?.stop();
  });

  const pool = () => mysql.createPool({ ...server.connection, connectionLimit: 2 });
  const socket = () => ({ socketPath: server.connection.socketPath });
  const LIBRARIES = {
    Kysely: () => builders.kyselyNotes(new (library('kysely').MysqlDialect)({ pool: pool() })),
    Drizzle() {
      const client = guard(pool().promise());
      const db = library('drizzle-orm/mysql2').drizzle(client);
      return { ...builders.drizzleNotes(db, 'mysql'), close: () => client.end() };
    },
    Knex: () => builders.knexNotes({ client: 'mysql2', connection: { ...server.connection } }),
    TypeORM: () =>
      builders.typeormNotes({
        type: 'mariadb',
        username: 'root',
        database: 'test',
        poolSize: 2,
        ...socket(),
      }),
    Sequelize: () =>
      builders.sequelizeNotes('test', 'root', '', { dialect: 'mysql', dialectOptions: socket() }),
    MikroORM: () =>
      builders.mikroNotes('@mikro-orm/mysql', {
        dbName: 'test',
        driverOptions: { connection: socket() },
      }),
  };

  describe.each(Object.entries(LIBRARIES))('under %s', (_, open) => {
    testOutcomes(async () => ({ ...(await open()), unguarded }));

    test("it connects in a reader's run", async () => {
      await asReader(async () => {
        const notes = await open();
        expect(await notes.read()).toHaveLength(1);
        await notes.close();
      });
    });

    test('it connects with no run, and only the table is refused', async () => {
      const notes = await open();
      const error = await Promise.resolve(notes.read()).catch((refusal) => refusal);
      expect(`${error} ${error.cause}`).toContain('A statement on notes needs a run');
      await notes.close();
    });
  });

  test("a library's own copy of the module is covered, though it is loaded later", async () => {
    const copy = createRequire(join(LIBRARY_MODULES, '@mikro-orm/mysql/index.js'))(
      'mysql2/promise',
    );
    expect(copy).not.toBe(library('mysql2/promise'));
    const connection = await copy.createConnection(server.connection);
    expect(await outcomeOf(asReader(() => connection.query('delete from notes')))).toBe('denied');
    await connection.end();
  });

  test('a connection and a cluster are covered, and a second copy of the runtime can add options', async () => {
    vi.resetModules();
    const copy = await import('../index');
    expect(copy.guard).not.toBe(guard);
    copy.guard(mysql);
    const connection = mysql.createConnection(server.connection).promise();
    const cluster = library('mysql2/promise').createPoolCluster();
    cluster.add('one', server.connection);
    for (const client of [connection, cluster.of('*')]) {
      expect(await outcomeOf(asReader(() => client.query('delete from notes')))).toBe('denied');
    }
    const opened = copy.guard(pool().promise(), { open: ['notes'] });
    expect((await opened.query('select * from notes'))[0]).toHaveLength(1);
    await expect(connection.query('select * from notes')).rejects.toMatchObject({ code: 'no-run' });
    await Promise.all([connection.end(), cluster.end(), opened.end()]);
  });
});

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { library } from '../../../../../test/libraries';
import { skipMariaDb, startMariaDb } from '../../sql/test-support/mariadb';
import { scopesOf } from '../../testing';
import { guard } from '../index';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, outcomeOf } from '../test-support/runs';
import { generate, prismaNotes, TABLES } from './test-support/clients';

const transactionOptions = { maxWait: 60_000, timeout: 60_000 };

describe.skipIf(skipMariaDb)('Prisma 7 on MariaDB', () => {
  let [server, judge, db]: any[] = [];
  afterAll(async () => {
    await judge?.end();
    await server?.stop();
  });
  testOutcomes(async () => {
    server = await startMariaDb();
    judge = await library('mysql2/promise').createConnection(server.connection);
    await judge.query(NOTES_TABLE);
    const { PrismaClient } = await generate(7, 'mysql');
    const { PrismaMariaDb } = library('@prisma/adapter-mariadb');
    const adapter = new PrismaMariaDb({
      ...server.connection,
      connectionLimit: 2,
      acquireTimeout: 60_000,
    });
    db = guard(new PrismaClient({ adapter, transactionOptions }));
    return { ...prismaNotes(db), unguarded: async (text) => (await judge.query(text))[0] };
  });

  test("raw SQL is read in MySQL's dialect", async () => {
    const commented = () => db.$queryRawUnsafe('select id from `notes` # ; delete from notes');
    expect(await asReader(commented)).toEqual([{ id: 1 }]);
    const executed = () => db.$executeRawUnsafe('/*! delete from notes */');
    expect(await outcomeOf(asReader(executed))).toBe('denied');
  });
});

describe('Prisma 7 on SQLite', () => {
  const Database = library('better-sqlite3');
  const folder = mkdtempSync(join(tmpdir(), 'authzctx-prisma-'));
  const url = join(folder, 'test.db');
  // The policy store's way to stay out of a module's guard.
  const judge = Object.assign(new Database(url), { [Symbol.for('authzctx.guard.v1')]: null });
  const unguarded = (text: string) =>
    /^select/.test(text) ? judge.prepare(text).all() : judge.exec(text);
  let open: () => any;
  beforeAll(async () => {
    judge.exec(['pragma journal_mode = wal', ...TABLES].join(';'));
    const { PrismaClient } = await generate(7, 'sqlite');
    const { PrismaBetterSqlite3 } = library('@prisma/adapter-better-sqlite3');
    open = () =>
      new PrismaClient({ adapter: new PrismaBetterSqlite3({ url }), transactionOptions });
  });
  afterAll(() => {
    judge.close();
    rmSync(folder, { recursive: true });
  });

  describe('alone', () => testOutcomes(() => ({ ...prismaNotes(guard(open())), unguarded })));

  test("a raw query needs its model's action, in whatever case it names the table", async () => {
    const db = guard(open());
    expect(await scopesOf(() => db.profile.count())).toEqual(['Profile:read']);
    expect(await scopesOf(() => db.$queryRaw`select 1 from [PROFILE]`)).toEqual(['Profile:read']);
    await db.$disconnect();
  });

  describe('under a guard of the module', () => {
    beforeAll(() => void guard(Database));
    testOutcomes(() => ({ ...prismaNotes(guard(open())), unguarded }));

    test('a client that is not guarded is refused, and works once it is', async () => {
      const db = open();
      const calls = [
        () => db.$transaction((tx: any) => tx.note.deleteMany()),
        () => db.note.deleteMany(),
      ];
      for (const call of calls)
        await expect(asAdmin(call)).rejects.toThrow('Guard the Prisma client');
      expect(await asReader(() => guard(db).$transaction((tx: any) => tx.note.count()))).toBe(1);
      await db.$disconnect();
    });
  });
});

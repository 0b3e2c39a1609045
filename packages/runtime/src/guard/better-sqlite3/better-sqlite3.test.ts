import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { library, LIBRARY_MODULES } from '../../../../../test/libraries';
import { guard } from '../index';
import {
  asWriter,
  deny,
  newFile,
  newPath,
  refusedAction,
  testConnections,
} from '../sqlite/test-support/connections';
import * as builders from '../test-support/builders';
import { testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, audited, outcomeOf } from '../test-support/runs';

const Database = library('better-sqlite3');

function open() {
  const file = newFile(Database);
  return { ...file, db: guard(new Database(file.path)) };
}

const onInstances = {
  Kysely: (path: string) =>
    builders.kyselyNotes(
      new (library('kysely').SqliteDialect)({ database: guard(new Database(path)) }),
    ),
  Drizzle(path: string) {
    const database = guard(new Database(path));
    const db = library('drizzle-orm/better-sqlite3').drizzle(database);
    return {
      ...builders.drizzleNotes(db, 'sqlite', { isSync: true }),
      close: () => database.close(),
    };
  },
};

const onTheModule = {
  Knex: (filename: string) =>
    builders.knexNotes({
      client: 'better-sqlite3',
      connection: { filename },
      useNullAsDefault: true,
    }),
  TypeORM: (database: string) =>
    builders.typeormNotes({ type: 'better-sqlite3', database, enableWAL: true }),
  MikroORM: (dbName: string) => builders.mikroNotes('@mikro-orm/better-sqlite', { dbName }),
};

const outcomes = (connect: (path: string) => any) =>
  testOutcomes(async () => {
    const { path, unguarded } = newFile(Database);
    return { ...(await connect(path)), unguarded };
  });

describe('a Database', () => {
  // First, while nothing is patched.
  test('what was prepared before guard is decided, and another database is left alone', async () => {
    const { path, ids } = newFile(Database);
    const db = new Database(path);
    const remove = db.prepare('delete from notes where id = ? returning id').bind(1).pluck();
    const read = db.prepare('select id from notes').raw();
    const add = db.transaction((id: number, then: () => void) => {
      db.exec(`insert into notes (id) values (${id})`);
      then();
    });
    db.function('twice', { deterministic: true }, (n: number) => n * 2);
    expect(guard(db)).toBe(db);
    expect(await outcomeOf(asReader(() => remove.get()))).toBe('denied');
    expect(await outcomeOf(asWriter(() => add(2, deny)))).toBe('denied');
    expect(() => read.all()).toThrow('needs a run');
    expect(await asReader(() => read.all())).toEqual([[1]]);
    expect(db.prepare('select twice(2)').pluck().get()).toBe(4);
    expect(await asAdmin(() => remove.get())).toBe(1);
    new Database(path).prepare('insert into notes (id) values (3)').run();
    expect(ids()).toEqual([3]);
  });

  testConnections(Database, guard);

  test.each(['default', 'deferred', 'immediate', 'exclusive'])(
    'a %s transaction, and one nested in it, roll back after a caught denial',
    async (variant) => {
      const { db, ids } = open();
      const insert = (id: number) => db.exec(`insert into notes (id) values (${id})`);
      const inner = db.transaction((id: number, then: () => void) => (insert(id + 1), then()));
      const outer = db.transaction((id: number, then: () => void) => (insert(id), inner(id, then)));
      expect(await outcomeOf(asWriter(() => outer[variant](2, deny)))).toBe('denied');
      expect(db.inTransaction).toBe(false);
      await asWriter(() => outer[variant](4, () => {}));
      expect(ids()).toEqual([1, 4, 5]);
    },
  );

  test('pragma(), serialize() and backup() are decided', async () => {
    const { db, unguarded } = open();
    const copy = newPath();
    const calls = [
      () => db.pragma('user_version = 7'),
      () => db.serialize(),
      () => db.backup(copy),
    ];
    for (const call of calls) expect(await refusedAction(call)).toBe('Database:write');
    await expect(db.backup(copy)).rejects.toMatchObject({ code: 'no-run' });
    expect([existsSync(copy), db.pragma('user_version', { simple: true })]).toEqual([false, 0]);
    for (const call of calls) await asAdmin(call);
    expect([existsSync(copy), unguarded('pragma user_version')]).toEqual([
      true,
      [{ user_version: 7 }],
    ]);
  });

  test('a table-valued function in JavaScript is harmless', async () => {
    const { db } = open();
    db.table('pair', {
      columns: ['n'],
      *rows(n: number) {
        yield* [[n], [n]];
      },
    });
    expect(await asReader(() => db.prepare('select n from pair(3)').pluck().all())).toEqual([3, 3]);
  });

  test("an extension's function is not vouched for", async () => {
    const { db } = open();
    const extension = join(LIBRARY_MODULES, 'better-sqlite3/build/Release/test_extension.node');
    await asAdmin(() => db.loadExtension(extension));
    const call = () => db.prepare('select testExtensionFunction(1)').get();
    expect(await refusedAction(call)).toBe('Database:write');
    guard(db, { functions: ['testExtensionFunction'] });
    expect(await refusedAction(call)).toBe('nothing');
  });

  test('audit mode names the line that runs a statement', async () => {
    const { db, ids } = open();
    const remove = db.prepare('delete from notes');
    const line = Number(/:(\d+):\d+\)?\n/.exec(new Error().stack!)![1]);
    const { unwrapped } = await audited([], () => remove.run());
    expect(unwrapped).toMatchObject([
      { site: expect.stringContaining(`${import.meta.filename}:${line + 1}:`) },
    ]);
    expect(ids()).toEqual([]);
  });

  test('a subclass is guarded, and a lookalike is an error at start-up', async () => {
    class Store extends Database {}
    const store = guard(new (Store as any)(newFile(Database).path));
    expect(await outcomeOf(asReader(() => store.exec('delete from notes')))).toBe('denied');
    const lookalike = Object.create({ ...Database.prototype });
    expect(() => guard(lookalike)).toThrow('this version of better-sqlite3 is not supported');
  });

  describe.each(Object.entries(onInstances))('under %s', (_, connect) => outcomes(connect));
});

describe('the module', () => {
  beforeAll(() => void guard(Database));
  testConnections(Database, (database) => database);

  test("a library's own copy, with a binding of its own, is guarded too", async () => {
    const [original, copy] = [LIBRARY_MODULES, join(newPath(), 'node_modules')].map((folder) =>
      join(folder, 'better-sqlite3'),
    ) as [string, string];
    const nativeBinding = join(copy, 'binding.node');
    cpSync(join(original, 'lib'), join(copy, 'lib'), { recursive: true });
    cpSync(join(original, 'build/Release/better_sqlite3.node'), nativeBinding);
    const { path, ids } = newFile(Database);
    const db = new (library(join(copy, 'lib/index.js')))(path, { nativeBinding });
    const run = asWriter(db.transaction(() => (db.exec('delete from notes'), deny())));
    expect(await outcomeOf(run)).toBe('denied');
    expect(await outcomeOf(asReader(() => db.prepare('delete from notes').run()))).toBe('denied');
    expect(ids()).toEqual([1]);
  });

  describe.each(Object.entries(onTheModule))('under %s', (_, connect) => {
    outcomes(connect);

    test("connects in a reader's run", async () => {
      const { path } = newFile(Database);
      await asReader(async () => {
        const notes = await connect(path);
        expect(await notes.read()).toHaveLength(1);
        await notes.close();
      });
    });
  });
});

test('clients of drivers that are not guarded are errors at start-up', () => {
  const { MongoClient } = library('mongodb');
  const mongoose = library('mongoose');
  const { Sequelize } = library('sequelize');
  const clients = [
    new MongoClient('mongodb://unused.invalid'),
    mongoose,
    mongoose.connection,
    // Sequelize's SQLite dialect needs the sqlite3 package, so the module given here is never used.
    new Sequelize({ dialect: 'sqlite', dialectModule: {} }),
  ];
  for (const client of clients)
    expect(() => guard(client)).toThrow('is not a client that it knows');
});

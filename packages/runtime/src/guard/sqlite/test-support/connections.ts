import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { AuthzIO } from '../../../index';
import { runAs, scopesOf } from '../../../testing';
import { guard } from '../../index';
import { SENTRY } from '../../sentry';
import { NOTES_TABLE, testOutcomes } from '../../test-support/outcomes';
import { asAdmin, asReader, outcomeOf } from '../../test-support/runs';

export const deny = () => expect(() => AuthzIO.requireScope('Other:write')).toThrow();
export const asWriter = (body: () => unknown) => runAs({ allow: ['notes:*'] }, body);
export const refusedAction = (body: () => unknown) =>
  runAs({ allow: ['notes:*', '*:read'] }, body).then(
    () => 'nothing',
    (error) => error.action ?? Promise.reject(error),
  );

const folder = mkdtempSync(join(tmpdir(), 'authzctx-sqlite-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
let files = 0;
export const newPath = () => join(folder, `${++files}.db`);

/** A file with note 1 in it, and a connection that no guard decides. */
export function newFile(Database: any) {
  const path = newPath();
  const judge = Object.assign(new Database(path), { [SENTRY]: null });
  judge.exec(`pragma journal_mode = wal; ${NOTES_TABLE}; insert into notes values (1, 'first')`);
  const unguarded = (text: string) =>
    /^select|^pragma/.test(text) ? judge.prepare(text).all() : judge.exec(text);
  const ids = () => unguarded('select id from notes order by id').map((row: any) => row.id);
  return { path, unguarded, ids };
}

/** What both drivers must do. `protect` is `guard`, or nothing when the module is guarded. */
export function testConnections(Database: any, protect: (database: any) => any) {
  function open() {
    const file = newFile(Database);
    return { ...file, db: protect(new Database(file.path)) };
  }

  testOutcomes(() => {
    const { db, unguarded } = open();
    const insert = db.prepare("insert into notes values (?, 'new')");
    const [read, begin, commit] = ['select * from notes', 'begin', 'commit'].map((text) =>
      db.prepare(text),
    );
    const remove = db.prepare('delete from notes returning id');
    return {
      read: () => read.all(),
      insert: (id) => insert.run(id),
      writes: {
        get: () => remove.get(),
        all: () => remove.all(),
        iterate: () => [...remove.iterate()],
        exec: () => db.exec('select 1; delete from notes'),
        prototype: () => Database.prototype.exec.call(db, 'delete from notes'),
      },
      transaction(id, then) {
        begin.run();
        insert.run(id);
        then();
        commit.run();
      },
      unguarded,
      close: () => db.close(),
    };
  });

  test('a PRAGMA is decided before it is prepared', async () => {
    const { db } = open();
    db.exec('pragma foreign_keys = on');
    for (const text of ['pragma foreign_keys = off', '/**/ ; EXPLAIN PRAGMA foreign_keys = 0']) {
      expect(await refusedAction(() => db.prepare(text))).toBe('Database:write');
    }
    expect(db.prepare('pragma foreign_keys').get().foreign_keys).toBe(1);
    await asAdmin(() => db.prepare('pragma foreign_keys = off'));
    expect(db.prepare('pragma foreign_keys').get().foreign_keys).toBe(0);
    db.prepare("update notes set body = 'pragma'");
  });

  test('what reaches past the tables needs Database:write', async () => {
    const { db } = open();
    const calls = [
      () => db.exec(`attach '${newPath()}' as other`),
      () => db.exec(`vacuum into '${newPath()}'`),
      () => db.exec('drop table notes'),
      () => db.loadExtension(newPath()),
    ];
    for (const call of calls) expect(await refusedAction(call)).toBe('Database:write');
  });

  test.each([
    ['savepoint a', 'release a'],
    ['savepoint "a b"', 'RELEASE SAVEPOINT "a b";'],
    ['savepoint a', 'select 1; /**/ release a'],
    ['begin', 'end transaction'],
  ])('%s and %s commit nothing after a denial', async (begin, commit) => {
    const { db, ids } = open();
    const write = (id: number, then: () => void) => () => {
      db.exec(`${begin}; insert into notes (id) values (${id})`);
      then();
      db.exec(commit);
    };
    expect(await outcomeOf(asWriter(write(2, deny)))).toBe('denied');
    await asWriter(write(3, () => {}));
    expect(ids()).toEqual([1, 3]);
  });

  test('an inner RELEASE after a denial leaves the transaction to be rolled back', async () => {
    const { db, ids } = open();
    let isRolledBack = false;
    const run = asWriter(() => {
      db.exec('begin; delete from notes; savepoint a');
      deny();
      db.exec('release a');
      db.exec('rollback');
      isRolledBack = true;
    });
    expect([await outcomeOf(run), isRolledBack, ids()]).toEqual(['denied', true, [1]]);
  });

  test("the application's functions are harmless, and their own statements are decided", async () => {
    const { db, path, ids } = open();
    const wipe = protect(new Database(path)).prepare('delete from notes');
    db.function('Twice', (n: number) => n * 2);
    db.function('wipe', () => wipe.run().changes);
    db.aggregate('tally', { start: 0, step: (sum: number, n: number) => sum + n });
    const select = (list: string) => () => ({ ...db.prepare(`select ${list} from notes`).get() });
    expect(await asReader(select('twice(id) a, tally(id) b'))).toEqual({ a: 2, b: 1 });
    expect(await outcomeOf(asReader(select('wipe()')))).toBe('denied');
    expect(await refusedAction(select("load_extension('none')"))).toBe('Database:write');
    expect(ids()).toEqual([1]);
  });

  test('guarding again, from any copy of the runtime, only adds options', async () => {
    const { db, ids } = open();
    vi.resetModules();
    const copy = await import('../../index');
    expect(copy.guard(guard(db))).toBe(db);
    expect(await scopesOf(() => db.exec('select * from notes'))).toEqual(['notes:read']);
    copy.guard(db, { open: ['notes'] }).exec('delete from notes');
    expect(ids()).toEqual([]);
    expect(() => open().db.exec('delete from notes')).toThrow('needs a run');
  });
}

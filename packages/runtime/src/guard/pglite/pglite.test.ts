import { createRequire } from 'node:module';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { library } from '../../../../../test/libraries';
import { currentRun } from '../../enforce/context';
import { runAs } from '../../testing';
import { guard } from '../index';
import { drizzleNotes } from '../test-support/builders';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, audited, outcomeOf } from '../test-support/runs';

const UPDATE = "update notes set body = 'changed'";
const writer = { allow: ['notes:*'] };

// The project's own copy, and the older one that Prisma brings.
describe.each([
  ['0.6', createRequire(import.meta.url)],
  ['0.4', library],
])('PGlite %s', { timeout: 60_000 }, (version, load) => {
  const { PGlite, protocol } = load('@electric-sql/pglite');
  const { raw, identifier } = load('@electric-sql/pglite/template');
  const update = protocol.serialize.query(UPDATE);
  let db: any;
  let early: Promise<any>;
  // Its one connection is guarded, so the judge is an administrator.
  const unguarded = async (text: string) => (await asAdmin<any>(() => db.exec(text))).at(-1).rows;
  const reset = () => unguarded("delete from notes; insert into notes values (1, 'first')");
  const bodies = async () => (await unguarded('select * from notes')).map((row: any) => row.body);

  beforeAll(async () => {
    db = guard(guard(new PGlite({ username: 'postgres' })));
    early = asReader(() => db.query('select pg_catalog.int4pl(1, 2) as sum'));
    await early;
    await unguarded(`${NOTES_TABLE};
      create function twice(integer) returns integer immutable language sql as 'select $1 * 2';
      create function thrice(integer) returns integer immutable language sql as 'select $1 * 3';
      create function wipe() returns void language sql as 'delete from notes'`);
  }, 120_000);
  afterAll(() => db.close());

  describe('by itself', () =>
    testOutcomes(() => ({
      unguarded,
      read: async () => (await db.query('select * from notes')).rows,
      insert: (id) => db.query("insert into notes values ($1, 'new')", [id]),
      transaction: (id, then) =>
        db.transaction((tx: any) => tx.sql`insert into notes values (${id}, 'new')`.then(then)),
      close() {},
      writes: {
        sql: () => db.sql`${raw`delete`} from ${identifier`notes`}`,
        exec: () => db.exec(`select 1; ${UPDATE}`),
        function: () => db.query('select wipe()'),
        txQuery: () => db.transaction((tx: any) => tx.query(UPDATE)),
        txSql: () => db.transaction((tx: any) => tx.sql`${raw`delete`} from notes`),
        txCaught: () => db.transaction((tx: any) => tx.exec(UPDATE).catch(() => {})),
        listen: () => db.listen(`a; ${UPDATE}`, () => {}),
        execProtocol: () => db.execProtocol(update),
        execProtocolStream: () => db.execProtocolStream(update),
        execProtocolRaw: () => db.runExclusive(() => db.execProtocolRaw(update)),
        execProtocolRawSync: () => db.execProtocolRawSync(update),
        execProtocolRawStream: () => db.execProtocolRawStream(update, { onRawData() {} }),
      },
    })));

  describe('under Drizzle', () =>
    testOutcomes(() => ({
      ...drizzleNotes(library('drizzle-orm/pglite').drizzle({ client: db }), 'pg'),
      unguarded,
      close() {},
    })));

  test('a query that is sent during the start-up can ask the catalogue', async () => {
    expect((await early).rows).toEqual([{ sum: 3 }]);
  });

  test('statements and commits keep their order while the catalogue is asked', async () => {
    await reset();
    await runAs(writer, () =>
      Promise.all([
        db.exec('update notes set body = twice(1)'),
        db.transaction(async (tx: any) => {
          tx.exec('update notes set body = body || thrice(1)');
          tx.exec("update notes set body = body || 'a'");
        }),
      ]),
    );
    expect(await bodies()).toEqual(['23a']);
  });

  test.each([
    ['query', () => db.query('commit')],
    ['exec', () => db.exec('commit')],
    ['the protocol', () => db.execProtocol(protocol.serialize.query('COMMIT'))],
  ])('a commit through %s rolls back after a refusal', async (_, commit) => {
    await reset();
    const run = runAs(writer, async () => {
      await db.exec(`begin; ${UPDATE}`);
      await db.query('select wipe()').catch(commit);
    });
    expect(await outcomeOf(run)).toBe('denied');
    expect(db.isInTransaction()).toBe(false);
    expect(await bodies()).toEqual(['first']);
  });

  test('a description is charged as its statement', async () => {
    const describeNotes = () => db.describeQuery('select id from notes');
    expect((await asReader<any>(describeNotes)).resultFields).toMatchObject([{ name: 'id' }]);
    await expect(describeNotes()).rejects.toMatchObject({ code: 'no-run' });
  });

  test("a listener does not run as the notification's sender, and can be removed", async () => {
    const seen: unknown[] = [];
    const listener = () => seen.push(currentRun());
    const stops = [await db.listen('news', listener), db.onNotification(listener)];
    await unguarded('notify news');
    db.offNotification(listener);
    await db.unlisten('news', listener);
    await unguarded('listen news; notify news');
    expect(seen).toEqual([undefined, undefined]);
    for (const stop of stops) await stop();
  });

  test("a reader cannot copy the database, and an administrator's clone is guarded", async () => {
    expect(await outcomeOf(asReader(() => db.dumpDataDir('none')))).toBe('denied');
    expect(await outcomeOf(asReader(() => db.clone()))).toBe('denied');
    if (version !== '0.6') return;
    expect(await outcomeOf(asReader(() => db.copyToFS('/tmp/a', update)))).toBe('denied');
    const clone = await asAdmin<any>(() => db.clone());
    expect(await outcomeOf(asReader(() => clone.exec(UPDATE)))).toBe('denied');
    await clone.close();
  });

  test('live queries and the worker are refused at start-up', async () => {
    const { live } = load('@electric-sql/pglite/live');
    await expect(guard(new PGlite({ extensions: { live } })).waitReady).rejects.toThrow(
      'live extension is not supported',
    );
    // Its constructor needs a browser.
    const worker = Object.create(load('@electric-sql/pglite/worker').PGliteWorker.prototype);
    expect(() => guard(worker)).toThrow('PGliteWorker is not supported');
  });

  test("an audit sends the statement, and records the application's line", async () => {
    await reset();
    const record = await audited([], () => db.transaction((tx: any) => tx.exec(UPDATE)));
    expect(record.unwrapped).toMatchObject([
      { table: 'notes', site: expect.stringContaining('pglite.test.ts') },
    ]);
    expect(await bodies()).toEqual(['changed']);
  });
});

import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { library } from '../../../../../test/libraries';
import { query, skipPostgres, startPostgres } from '../../../../manage/src/test-support/postgres';
import { AuthzIO } from '../../index';
import { runAs } from '../../testing';
import { guard } from '../index';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, outcomeOf } from '../test-support/runs';

const pg = library('pg');
const Cursor = library('pg-cursor');
const QueryStream = library('pg-query-stream');
const copy = library('pg-copy-streams');

const INSERT = "insert into notes values ($1, 'new')";
const CHANGE = "update notes set body = 'changed' returning *";
const called = (start: (done: (error: unknown, result?: any) => void) => void) =>
  new Promise<any>((resolve, reject) =>
    start((error, result) => (error ? reject(error) : resolve(result))),
  );

describe.skipIf(skipPostgres)('pg', () => {
  let server, url: string, pool;
  beforeAll(async () => {
    server = await startPostgres();
    url = await server.createDatabase();
    await query(url, NOTES_TABLE);
    await query(
      url,
      `create function slow_to_know() returns int stable language sql as 'select 1';
       create function wipe() returns void language sql as 'delete from notes'`,
    );
    pool = guard(new pg.Pool({ connectionString: url, max: 2 }));
  });
  afterAll(async () => {
    await pool.end();
    await server.stop();
  });

  async function withClient(use: (client: any) => unknown) {
    const client = await pool.connect();
    try {
      return await use(client);
    } finally {
      client.release();
    }
  }
  const viaConnect = (text: string, values?: unknown[]) =>
    called((done) =>
      pool.connect((_, client, release) =>
        client.query('select 1', () =>
          client.query(text, values, (error, result) => (release(), done(error, result))),
        ),
      ),
    );

  describe.each([
    ['promises', (text, values?) => pool.query(text, values)],
    [
      'callbacks',
      (text, values?) =>
        called((done) => pool.query('select 1', () => pool.query({ text, values }, done))),
    ],
    ['connect(callback)', viaConnect],
  ])('through %s', (_, send) =>
    testOutcomes(() => ({
      read: async () => (await send('select * from notes')).rows,
      insert: (id) => send(INSERT, [id]),
      writes: {
        stacked: () => send(`select 1; ${CHANGE}`),
        'inside WITH': () => send(`with c as (${CHANGE}) select * from c`),
        function: () => send('select wipe()'),
        savepoint: () =>
          withClient(async (client) => {
            await client.query('begin; savepoint a');
            await client.query(CHANGE).finally(() => client.query('release a; commit'));
          }),
        prepared: () => pool.query({ name: 'change', text: CHANGE }),
        'callback in the config': () =>
          withClient((client) => called((callback) => client.query({ text: CHANGE, callback }))),
        'pg.Query': () => withClient((client) => once(client.query(new pg.Query(CHANGE)), 'end')),
        cursor: () =>
          withClient(async (client) => {
            const cursor = client.query(new Cursor(CHANGE));
            await cursor.read(10).finally(() => cursor.close());
          }),
        stream: () => withClient((client) => client.query(new QueryStream(CHANGE)).toArray()),
        copy: () =>
          withClient((client) =>
            pipeline(Readable.from(['2\tnew\n']), client.query(copy.from('copy notes from stdin'))),
          ),
      },
      transaction: (id, then) =>
        withClient(async (client) => {
          await client.query('begin');
          await client.query(INSERT, [id]);
          then();
          await client.query({ name: 'commit', text: 'commit' });
        }),
      unguarded: (text) => query(url, text),
      close() {},
    })),
  );

  describe('on one connection', () => {
    let client;
    const bodies = async () => (await query(url, 'select body from notes')).map((row) => row.body);
    beforeEach(async () => {
      await query(url, "delete from notes; insert into notes values (1, 'first')");
      client = guard(new pg.Client(url));
      // The socket must not lend this run to later callers.
      await asAdmin(() => client.connect());
      return () => client.end();
    });

    test('a reader uses cursors, streams and COPY TO', async () => {
      await asReader(async () => {
        const cursor = client.query(new Cursor('select body from notes'));
        expect(await cursor.read(10)).toEqual([{ body: 'first' }]);
        await cursor.close();
        expect(await client.query(new QueryStream('table notes')).toArray()).toHaveLength(1);
        const copied = await client.query(copy.to('copy notes to stdout')).toArray();
        expect(copied.join('')).toBe('1\tfirst\n');
      });
    });

    test('a prepared statement that is run by name is decided by its text', async () => {
      await asAdmin(async () => {
        await client.query({ name: 'add', text: INSERT, values: [2] });
        await client.query({ name: 'all', text: 'select * from notes' });
      });
      expect((await asReader(() => client.query({ name: 'all' }))).rowCount).toBe(2);
      const add = asReader(() => client.query({ name: 'add', values: [3] }));
      await expect(add).rejects.toThrow(/denied notes:write/);
      expect(await bodies()).toHaveLength(2);
    });

    test("events and a cursor's callbacks run as the caller", async () => {
      const who = () => AuthzIO.principal()?.id;
      const seen = await asReader(async () => [
        await called((done) =>
          client.query(new pg.Query('select 1')).on('row', () => done(null, who())),
        ),
        await called((done) =>
          client.query(new Cursor('select 1')).read(5, () => done(null, who())),
        ),
      ]);
      expect(seen).toEqual(['user:reader', 'user:reader']);
    });

    test('statements keep their order while the catalogue is asked', async () => {
      await asAdmin(() =>
        Promise.all([
          client.query("update notes set body = 'a' where id = slow_to_know()"),
          called((done) => client.query("update notes set body = body || 'b'", done)),
        ]),
      );
      expect(await bodies()).toEqual(['ab']);
    });

    test('a COMMIT queued behind a statement that is then refused rolls back', async () => {
      const run = runAs({ allow: ['notes:*'] }, () =>
        Promise.allSettled(
          ['begin', CHANGE, 'select wipe()', 'commit'].map((text) => client.query(text)),
        ),
      );
      expect(await outcomeOf(run)).toBe('denied');
      expect(await bodies()).toEqual(['first']);
    });
  });

  test('a pool that already has connections is guarded too', async () => {
    const early = new pg.Pool({ connectionString: url });
    const client = await early.connect();
    guard(early);
    expect(await outcomeOf(asReader(() => client.query(CHANGE)))).toBe('denied');
    client.release();
    await early.end();
  });
});

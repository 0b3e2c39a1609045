import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { library, LIBRARY_MODULES } from '../../../../../test/libraries';
import { skipPostgres, startPostgres } from '../../../../manage/src/test-support/postgres';
import { currentRun } from '../../enforce/context';
import { AuthzIO } from '../../index';
import { runAs, scopesOf } from '../../testing';
import { guard } from '../index';
import { drizzleNotes, kyselyNotes } from '../test-support/builders';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, audited, outcomeOf } from '../test-support/runs';

const BUILDS = {
  '3, CommonJS': () => library('postgres3'),
  '3, ESM': () => library(join(LIBRARY_MODULES, 'postgres3/src/index.js')).default,
  '4': () => library('postgres').default,
};
const UPDATE = "update notes set body = 'changed'";
const writer = { allow: ['notes:*'] };
const deny = () => expect(() => AuthzIO.requireScope('Other:write')).toThrow();

/** Kysely's dialect for postgres.js: a reserved connection, and `unsafe`. */
function kyselyDialect(sql: any) {
  const kysely = library('kysely');
  class Driver extends kysely.PostgresDriver {
    async init() {}
    async acquireConnection() {
      const reserved = await sql.reserve();
      const executeQuery = async (compiled: any) => ({
        rows: [...(await reserved.unsafe(compiled.sql, [...compiled.parameters]))],
      });
      return { reserved, executeQuery };
    }
    releaseConnection = ({ reserved }: any) => reserved.release();
    destroy = () => sql.end();
  }
  return Object.assign(new kysely.PostgresDialect({}), { createDriver: () => new Driver() });
}

describe.skipIf(skipPostgres)('postgres.js', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let url: string;
  const folder = mkdtempSync(join(tmpdir(), 'authzctx-postgres-js-'));
  const file = join(folder, 'change.sql');
  let judge: any;
  const unguarded = async (text: string): Promise<any[]> => (await judge.query(text)).rows;
  const contents = async () =>
    (await unguarded('select * from notes order by id')).map((row) => `${row.id}:${row.body}`);

  beforeAll(async () => {
    writeFileSync(file, UPDATE);
    server = await startPostgres();
    url = await server.createDatabase();
    judge = new (library('pg').Client)(url);
    await judge.connect();
    await unguarded(`${NOTES_TABLE};
      create function twice(integer) returns integer immutable language sql as 'select $1 * 2';
      create function wipe() returns void language sql as 'delete from notes'`);
  }, 60_000);
  afterAll(async () => {
    rmSync(folder, { recursive: true });
    await judge?.end();
    await server?.stop();
  });

  describe.each(Object.entries(BUILDS))('%s', (build, load) => {
    const isFour = build === '4';
    const connect = (options = {}) => load()(url, { max: 2, onnotice() {}, ...options });

    describe('by itself', () =>
      testOutcomes(() => {
        const sql = guard(guard(connect()));
        const update = (on = sql) => on`update notes set body = ${'changed'} returning id`;
        return {
          unguarded,
          read: () => sql`select * from ${sql('notes')} where id > ${0}`,
          insert: (id) => sql`insert into notes ${sql({ id, body: 'new' })}`,
          transaction: (id, then) =>
            sql.begin((tx: any) => tx`insert into notes values (${id}, 'new')`.then(then)),
          close: () => sql.end(),
          writes: {
            helper: () => sql`update ${sql('notes')} set ${sql({ body: 'changed' })}`,
            fragment: () => sql`with a as (${sql`${update()}`}) select * from a`,
            fragments: () => sql`select 1 ${[sql`;`, sql.unsafe(UPDATE)]}`.simple(),
            insideHelper: () =>
              sql`select ${sql({ a: sql.unsafe(`1; ${UPDATE}; select 1`) })}`.simple(),
            unsafe: () => sql.unsafe('update notes set body = $1', ['changed']),
            several: () => sql.unsafe(`select 1; ${UPDATE}`),
            file: () => sql.file(file),
            values: () => update().values(),
            raw: () => update().raw().execute(),
            forEach: () => update().forEach(() => {}),
            cursor: () => update().cursor(5, () => {}),
            async iterator() {
              for await (const rows of update().cursor(5)) expect(rows).toHaveLength(1);
            },
            copy: async () =>
              pipeline(
                Readable.from(['2\tnew\n']),
                await sql`copy notes from stdin`.writable(),
              ).then(() => sql.begin(() => {})),
            function: () => sql`select wipe()`,
            list: () => sql.begin((tx: any) => [tx`select 1`, update(tx)]),
            caught: () => sql.begin((tx: any) => update(tx).catch(() => {})),
            savepoint: () => sql.begin((tx: any) => tx.savepoint('a', update)),
            taggedSavepoint: () => sql.begin((tx: any) => tx.savepoint`delete from notes`),
            fileInTransaction: () => sql.begin((tx: any) => tx.file(file)),
            async reserved() {
              const reserved = await sql.reserve();
              await reserved.file(file).finally(reserved.release);
            },
            ...(isFour && {
              batch: () => sql.batch([sql`select twice(1)`, update()]),
              join: () => sql`;`.join([sql`select 1`, sql.unsafe(UPDATE)]).simple(),
              nested: () => sql.begin((tx: any) => tx.begin(update)),
            }),
          },
        };
      }));

    describe('under Kysely', () =>
      testOutcomes(() => ({ ...kyselyNotes(kyselyDialect(guard(connect()))), unguarded })));

    describe('under Drizzle', () =>
      testOutcomes(() => {
        const sql = guard(connect());
        const db = library('drizzle-orm/postgres-js').drizzle(sql);
        return { ...drizzleNotes(db, 'pg'), unguarded, close: () => sql.end() };
      }));

    describe('on one connection', () => {
      const clients: any[] = [];
      const open = (options = {}) => clients[clients.push(connect({ max: 1, ...options })) - 1];
      let sql: any;
      beforeEach(async () => {
        await unguarded("delete from notes; insert into notes values (1, 'first')");
        sql = guard(open());
        return () => Promise.all(clients.splice(0).map((client) => client.end({ timeout: 1 })));
      });

      test('each client of a module has its own guard, or none', async () => {
        expect(await open()`select * from notes`).toHaveLength(1);
        expect(await guard(open(), { open: ['notes'] })`select * from notes`).toHaveLength(1);
        await expect(sql`select * from notes`).rejects.toMatchObject({ code: 'no-run' });
        guard(sql, { open: ['notes'] });
        expect(await sql`select * from notes`).toHaveLength(1);
      });

      test('a second copy of the runtime shares the class of queries', async () => {
        vi.resetModules();
        const copy = await import('../index');
        expect(copy.guard).not.toBe(guard);
        for (const client of [copy.guard(open()), copy.guard(sql)]) {
          const write = () => client.begin((tx: any) => tx.file(file));
          expect(await outcomeOf(asReader(write))).toBe('denied');
          expect(await asReader(() => client`select twice(id) from notes`)).toEqual([{ twice: 2 }]);
        }
        expect(await contents()).toEqual(['1:first']);
      });

      test('the module, and a part of an unguarded client, are refused', async () => {
        expect(() => guard(load())).toThrow('Guard each client');
        await open().begin((tx: any) => expect(() => guard(tx)).toThrow('Guard the client'));
        await sql.begin((tx: any) => expect(guard(tx)).toBe(tx));
      });

      test('a lazy query is decided where it is awaited', async () => {
        const { lazy } = await asAdmin(() => ({ lazy: sql`delete from notes` }));
        expect(await outcomeOf(asReader(() => lazy))).toBe('denied');
        expect(await contents()).toEqual(['1:first']);
      });

      test('a fragment that is swapped while the query waits is not sent', async () => {
        const fragments = [sql`select 1`];
        const run = asReader(async () => {
          const pending = sql`${fragments}`.execute();
          await new Promise((resolve) => process.nextTick(resolve));
          fragments[0] = sql`delete from notes`;
          await pending;
        });
        expect(await outcomeOf(run)).toBe(isFour ? 'allowed' : 'denied');
        expect(await contents()).toEqual(['1:first']);
      });

      test("the library's own errors are kept", async () => {
        await expect(sql`select ${undefined}`).rejects.toMatchObject({ code: 'UNDEFINED_VALUE' });
        await expect(sql.file(`${file}.gone`)).rejects.toMatchObject({ code: 'ENOENT' });
        const cancelled = sql`select twice(1)`.execute();
        await Promise.resolve().then(() => void cancelled.cancel());
        await expect(cancelled).rejects.toMatchObject({ code: '57014' });
        expect(await sql`select 1`).toHaveLength(1);
      });

      test('statements keep their order while the catalogue is asked', async () => {
        await runAs(writer, () =>
          sql.begin((tx: any) => {
            tx`update notes set body = twice(2)`.execute();
            tx.savepoint((inner: any) => inner`update notes set body = body || 'a'`);
            return tx`select 1`.then(() => tx`select 1`).then(() => tx`select 1`);
          }),
        );
        expect(await contents()).toEqual(['1:4a']);
      });

      test('a commit, a release and the end wait for a statement that was not awaited', async () => {
        const change = (on: any, to: number) =>
          on`update notes set body = body || twice(${to})`.execute();
        await runAs(writer, async () => {
          await sql.begin((tx: any) => void change(tx, 1));
          expect(await contents()).toEqual(['1:first2']);
          const reserved = await guard(open()).reserve();
          await Promise.all([change(reserved, 2), reserved`select 1`.then(reserved.release)]);
          const other = guard(open());
          await other`select 1`;
          await Promise.all([change(other, 3), Promise.resolve().then(() => other.end())]);
        });
        expect(await contents()).toEqual(['1:first246']);
      });

      test('a commit that waits behind a refused function rolls back', async () => {
        const statements = ['begin', UPDATE, 'select wipe()', 'commit'];
        const run = runAs(writer, () => Promise.allSettled(statements.map((s) => sql.unsafe(s))));
        expect(await outcomeOf(run)).toBe('denied');
        expect(await sql`select now() = statement_timestamp() as a`.simple()).toEqual([
          { a: true },
        ]);
        expect(await contents()).toEqual(['1:first']);
      });

      test('a transaction is not prepared after a denial', async () => {
        const body = (tx: any) =>
          tx
            .unsafe(UPDATE)
            .then(deny)
            .then(() => tx.prepare('a'));
        expect(await outcomeOf(runAs(writer, () => sql.begin(body)))).toBe('denied');
        await expect(asAdmin(() => sql.begin((tx: any) => tx.prepare('a')))).rejects.toThrow(
          'prepared transactions are disabled',
        );
        expect(await contents()).toEqual(['1:first']);
      });

      test("callbacks keep their caller's run, and a socket lends none", async () => {
        const seen: unknown[] = [];
        const note = () => void seen.push(currentRun()?.principal?.id);
        for (const first of ['begin', 'reserve', 'unsafe']) {
          sql = guard(open({ onnotice: note }));
          await asAdmin(async () => {
            (await sql[first](first === 'unsafe' ? 'select 1' : () => {}))?.release?.();
            await sql`do $$ begin raise notice 'a'; end $$`;
          });
        }
        expect(seen.splice(0)).toEqual([undefined, undefined, undefined]);
        await asReader(async () => {
          await sql`select * from notes`.forEach(note);
          await sql`select * from notes`.cursor(note);
          const stream = await sql`copy notes to stdout`.readable();
          await new Promise((resolve) => stream.on('data', note).on('end', resolve));
        });
        expect(seen).toEqual(['user:reader', 'user:reader', 'user:reader']);
      });

      test('describe and COPY TO are charged to their table', async () => {
        expect(await scopesOf(() => sql`select * from notes`.describe())).toEqual(['notes:read']);
        await expect(sql`copy notes to stdout`.readable()).rejects.toMatchObject({
          code: 'no-run',
        });
      });

      test('a listener hears a notification', async () => {
        let hear!: (payload: string) => void;
        const heard = new Promise((resolve) => (hear = resolve));
        const { unlisten } = await sql.listen('news', hear);
        await asAdmin(() => sql.notify('news', 'hello'));
        expect(await heard).toBe('hello');
        await unlisten();
      });

      test('a reader gets no large object and no replication', async () => {
        expect(await outcomeOf(asReader(() => sql.largeObject()))).toBe('denied');
        expect(await unguarded('select * from pg_largeobject_metadata')).toEqual([]);
        expect(await outcomeOf(asReader(() => sql.subscribe('*', () => {})))).toBe('denied');
        expect(await outcomeOf(asReader(() => sql.subscribe.sql.unsafe(UPDATE)))).toBe('denied');
        await expect(asAdmin(() => sql.subscribe('*', () => {}))).rejects.toThrow('wal_level');
      });

      test("an audit sends the statement, and records the application's line", async () => {
        const record = await audited([], async () => {
          await sql.unsafe(UPDATE);
        });
        expect(record.unwrapped).toMatchObject([
          { table: 'notes', site: expect.stringContaining('postgres-js.test.ts') },
        ]);
        expect(await contents()).toEqual(['1:changed']);
      });
    });
  });
});

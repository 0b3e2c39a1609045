import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { openPolicyStore } from '../index';
import { actor } from '../test-support/databases';
import { allow, can, SAMPLE } from '../test-support/documents';
import { eventually, scratchFolder } from '../test-support/folders';
import { query, skipPostgres, startPostgres } from '../test-support/postgres';
import { assertMigrated, migrate, MIGRATIONS } from './migrations';
import { openPostgres } from './postgres';

const VERSION_1 = readFileSync(
  join(import.meta.dirname, '../test-support/schema-version-1.sql'),
  'utf8',
);

async function open(options) {
  const store = await openPolicyStore({ timeoutMs: 60_000, onError() {}, ...options });
  onTestFinished(store.close);
  return store;
}

async function expectVersion1ToWork(store) {
  expect(await can(store, 'operator:2', 'Contract:write')).toBe(false);
  expect(await can(store, 'operator:new', 'Contract:read')).toBe(true);
  expect((await store.listHistory({ search: 'TRANSFER' })).items).toMatchObject([
    { id: 2, actor: 'user:zoë' },
  ]);
  expect((await store.revert(2, { actor })).revision).toBe(3);
  expect(await store.exportDocument()).toEqual(SAMPLE);
}

test('a version 1 store opens in PGlite', async () => {
  const folder = scratchFolder();
  const pglite = await PGlite.create(join(folder, 'data'));
  await pglite.exec(VERSION_1);
  await pglite.close();
  await expectVersion1ToWork(await open({ folder }));
});

describe.skipIf(skipPostgres)('on PostgreSQL', () => {
  let postgres, url;
  beforeAll(async () => void (postgres = await startPostgres()));
  afterAll(() => postgres.stop());
  beforeEach(async () => void (url = await postgres.createDatabase()));

  async function connect() {
    const database = await openPostgres(url, {
      schema: 'authzctx',
      timeoutMs: 60_000,
      maxStaleMs: 5000,
      onError() {},
    });
    onTestFinished(database.close);
    return database;
  }

  test('a version 1 store opens, and migrates to what a new store has', async () => {
    await query(url, VERSION_1);
    await expectVersion1ToWork(await open({ url }));
    await open({ url, schema: 'fresh' });
    const layoutOf = (schema) =>
      query(
        url,
        `select concat_ws(' ', table_name, column_name, udt_name, is_nullable, collation_name)
         from information_schema.columns where table_schema = $1
         union select replace(indexdef, $1, '') from pg_indexes where schemaname = $1 order by 1`,
        [schema],
      );
    expect(await layoutOf('fresh')).toEqual(await layoutOf('authzctx'));
  });

  test("eight servers can start at once, beside the application's tables", async () => {
    await query(url, 'create table policy (id int); create table state (id int)');
    const stores = await Promise.all(Array.from({ length: 8 }, () => open({ url })));
    await stores[0].importDocument(SAMPLE, { actor });
    expect(await stores[7].exportDocument()).toEqual(SAMPLE);
    expect(await query(url, `select from pg_tables where schemaname = 'public'`)).toHaveLength(2);
  });

  test('a later migration runs once, and one that fails changes nothing', async () => {
    await query(url, VERSION_1);
    const step = 'alter table {schema}.policy add column extra int';
    await expect(migrate(await connect(), [...MIGRATIONS, [step, 'select 1 / 0']])).rejects.toThrow(
      /zero/,
    );
    await expect(assertMigrated(await connect(), MIGRATIONS.length + 1)).rejects.toMatchObject({
      code: 'older-schema',
    });
    await Promise.all([1, 2, 3].map(async () => migrate(await connect(), [...MIGRATIONS, [step]])));
    expect(await query(url, 'select schema_version from authzctx.state')).toEqual([
      { schema_version: MIGRATIONS.length + 1 },
    ]);
  });

  test('a newer schema is refused; a running server reads on until told that it cannot', async () => {
    const running = await open({ url, maxStaleMs: 300 });
    await running.importDocument(SAMPLE, { actor });
    await query(url, 'update authzctx.state set schema_version = 99');
    await expect(open({ url })).rejects.toMatchObject({ code: 'newer-schema' });
    const edits = [{ op: 'putPolicy', name: 'A', policy: allow('a') }] as const;
    await expect(running.change({ actor, edits })).rejects.toMatchObject({ code: 'newer-schema' });
    expect(await can(running, 'operator:1', 'A:b')).toBe(true);
    await query(url, 'update authzctx.state set readable_by = 99');
    await eventually(() => expect(can(running, 'operator:1', 'A:b')).rejects.toThrow(/Upgrade/));
  });

  test('a role that may only read can serve runs', async () => {
    await query(url, VERSION_1);
    await open({ url });
    await query(
      url,
      `create role reader login; grant usage on schema authzctx to reader;
       grant select on all tables in schema authzctx to reader`,
    );
    const store = await open({ url: url.replace('postgres@', 'reader@') });
    expect(await can(store, 'operator:1', 'A:b')).toBe(true);
    await expect(store.importDocument(SAMPLE, { actor })).rejects.toThrow(/permission denied/);
  });

  test('migrate: false creates nothing', async () => {
    await expect(open({ url, migrate: false })).rejects.toMatchObject({ code: 'not-found' });
    expect(await query(url, `select from pg_namespace where nspname = 'authzctx'`)).toEqual([]);
  });
});

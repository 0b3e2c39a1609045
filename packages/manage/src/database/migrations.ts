import { noStoreAt, PolicyStoreError } from '../store/errors';
import type { Revision } from '../store/types';
import type { Database, Sql } from './database';

/**
 * The statements that make each schema version from the one before. Never edit a released one.
 * One that older servers would misread must also raise `readable_by`, which stops their runs.
 */
export const MIGRATIONS: readonly (readonly string[])[] = [
  [
    `create table {schema}.state (
       single boolean primary key default true check (single),
       schema_version integer not null,
       readable_by integer not null,
       revision integer not null)`,
    `insert into {schema}.state values (true, 1, 1, 0)`,
    // Bodies are text: jsonb would reorder their keys, and cannot hold \u0000.
    `create table {schema}.policy (
       name text collate "C" primary key,
       body text not null,
       search text not null,
       revision integer not null)`,
    `create table {schema}.principal (
       name text collate "C" primary key,
       policies text[] collate "C" not null,
       search text not null,
       revision integer not null)`,
    `create index principal_policies on {schema}.principal using gin (policies)
       with (gin_pending_list_limit = 256)`,
    `create table {schema}.defaults (
       name text collate "C" primary key,
       policies text[] collate "C" not null,
       search text not null,
       revision integer not null)`,
    `create table {schema}.history (
       id integer primary key,
       at timestamptz not null,
       actor text not null,
       reason text,
       reverts integer,
       policies integer not null,
       principals integer not null,
       defaults integer not null,
       search text not null)`,
    `create table {schema}.history_item (
       history_id integer not null,
       position integer not null,
       type text not null,
       name text collate "C" not null,
       before text,
       after text,
       search text not null,
       primary key (history_id, position))`,
    `create index history_item_name on {schema}.history_item (name)`,
  ],
];

export function assertNotNewer(version: number, known = MIGRATIONS.length): void {
  if (version <= known) return;
  throw new PolicyStoreError(
    'newer-schema',
    `The policy store has schema version ${version}, and this release knows ${known}. ` +
      'Upgrade authzctx and @authzctx/manage.',
  );
}

export async function readRevision(sql: Sql): Promise<Revision> {
  const [state] = await sql.query<{ revision: Revision; readable_by: number }>(
    'select revision, readable_by from {schema}.state',
  );
  if (!state) throw new Error('its state table is empty');
  assertNotNewer(state.readable_by);
  return state.revision;
}

async function versionOf(sql: Sql, schema: string): Promise<number> {
  const tables = await sql.query(
    `select from pg_catalog.pg_tables where schemaname = $1 and tablename = 'state'`,
    [schema],
  );
  if (tables.length === 0) return 0;
  const [state] = await sql.query<{ schema_version: number }>(
    'select schema_version from {schema}.state',
  );
  return state?.schema_version ?? 0;
}

export async function assertMigrated(database: Database, known = MIGRATIONS.length): Promise<void> {
  const version = await versionOf(database, database.schema);
  assertNotNewer(version, known);
  if (version === 0) throw noStoreAt(`${database.location}, in the schema ${database.schema}`);
  if (version === known) return;
  throw new PolicyStoreError(
    'older-schema',
    `The policy store has schema version ${version}, and this release needs ${known}. ` +
      'Migrate it first, by starting the upgraded application or with `authzctx policy import`.',
  );
}

/** An up-to-date database is only read, so a server's role needs no more than SELECT. */
export async function migrate(database: Database, migrations = MIGRATIONS): Promise<void> {
  const { schema } = database;
  const found = await versionOf(database, schema);
  assertNotNewer(found, migrations.length);
  if (found === migrations.length) return;
  await database.transaction('write', async (sql) => {
    await sql.query('select pg_advisory_xact_lock(hashtext($1))', [`authzctx migrate ${schema}`]);
    const version = await versionOf(sql, schema);
    assertNotNewer(version, migrations.length);
    // "If not exists" would still need the right to create schemas.
    const schemas = await sql.query('select from pg_catalog.pg_namespace where nspname = $1', [
      schema,
    ]);
    if (schemas.length === 0) await sql.query('create schema {schema}');
    for (const statement of migrations.slice(version).flat()) await sql.query(statement);
    await sql.query('update {schema}.state set schema_version = $1', [migrations.length]);
  });
}

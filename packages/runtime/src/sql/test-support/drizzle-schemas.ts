import type { Database } from './databases';

async function postgres({ client }: Database) {
  const core = await import('drizzle-orm/pg-core');
  const { drizzle } = await import('drizzle-orm/pglite');
  const docs = core.pgTable('docs', {
    n: core.integer(),
    name: core.varchar(),
    tag: core.text(),
    nick: core.customType({ dataType: () => 'citext' })(),
    code: core.char({ length: 3 }),
    kind: core.pgEnum('kind', ['b', 'a', '2'])(),
    ref: core.uuid(),
    count: core.integer(),
    big: core.bigint({ mode: 'bigint' }),
    score: core.doublePrecision(),
    price: core.numeric({ mode: 'number' }),
    flag: core.boolean(),
    touched: core.integer(),
  });
  const overrides = { nick: { column: docs.nick, type: 'text' } };
  return { db: drizzle(client, { schema: { docs } }), docs, overrides };
}

async function sqlite({ query }: Database) {
  const core = await import('drizzle-orm/sqlite-core');
  const { drizzle } = await import('drizzle-orm/sqlite-proxy');
  const texts = ['name', 'tag', 'nick', 'code', 'kind', 'ref'].map((name) => [name, core.text()]);
  const integers = ['n', 'count', 'big', 'touched'].map((name) => [name, core.integer()]);
  const docs = core.sqliteTable('docs', {
    ...Object.fromEntries([...texts, ...integers]),
    score: core.real(),
    price: core.numeric({ mode: 'number' }),
    flag: core.integer({ mode: 'boolean' }),
  });
  const run = async (text, values) => ({ rows: (await query(text, values)).map(Object.values) });
  return { db: drizzle(run, { schema: { docs } }), docs, overrides: {} };
}

async function mysql({ client }: Database) {
  const core = await import('drizzle-orm/mysql-core');
  const { drizzle } = await import('drizzle-orm/mysql2');
  const docs = core.mysqlTable('docs', {
    n: core.int(),
    name: core.text(),
    tag: core.varchar({ length: 40 }),
    nick: core.varchar({ length: 40 }),
    code: core.char({ length: 3 }),
    kind: core.mysqlEnum(['b', 'a', '2']),
    ref: core.customType({ dataType: () => 'uuid' })(),
    count: core.int(),
    big: core.bigint({ mode: 'bigint' }),
    score: core.double(),
    price: core.decimal({ mode: 'number' }),
    flag: core.boolean(),
    touched: core.int(),
  });
  const overrides = { ref: { column: docs.ref, type: 'uuid' } };
  return { db: drizzle(client, { schema: { docs }, mode: 'default' }), docs, overrides };
}

/** Drizzle on the `docs` table. `overrides` gives the types of its custom columns. */
export const drizzleOn = (database: Database): Promise<any> =>
  ({ postgres, sqlite, mysql })[database.dialect](database);

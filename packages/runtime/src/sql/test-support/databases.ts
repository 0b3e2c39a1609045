import type { Dialect } from '../index';
import { startMariaDb } from './mariadb';

export interface Database {
  readonly dialect: Dialect;
  /** The driver's own object. */
  readonly client: any;
  query(text: string, values?: readonly unknown[]): Promise<any[]>;
  close(): Promise<void>;
}

export async function openPostgres(): Promise<Database> {
  const { PGlite } = await import('@electric-sql/pglite');
  const { citext } = await import('@electric-sql/pglite/contrib/citext');
  const client = new PGlite({ extensions: { citext } });
  await client.exec('create extension citext');
  return {
    dialect: 'postgres',
    client,
    query: async (text, values = []) => (await client.query(text, [...values])).rows,
    close: () => client.close(),
  };
}

export async function openSqlite(): Promise<Database> {
  const { default: sqlite } = await import('node-sqlite3-wasm');
  const client = new sqlite.Database();
  return {
    dialect: 'sqlite',
    client,
    query: async (text, values = []) => client.all(text, values as any),
    close: async () => client.close(),
  };
}

/** `query` uses prepared statements. Kysely and Drizzle cover the driver's own escaping. */
export async function openMariaDb(): Promise<Database> {
  const { createConnection } = await import('mysql2/promise');
  const server = await startMariaDb();
  const client = await createConnection({
    ...server.connection,
    supportBigNumbers: true,
    maxPreparedStatements: 100,
  });
  return {
    dialect: 'mysql',
    client,
    query: async (text, values = []) => (await client.execute(text, values as any))[0] as any[],
    async close() {
      await client.end();
      await server.stop();
    },
  };
}

export async function insertRows(database: Database, table: string, rows: readonly object[]) {
  for (const row of rows) {
    const values = Object.values(row);
    const marks = values.map((_, i) => (database.dialect === 'postgres' ? `$${i + 1}` : '?'));
    await database.query(`insert into ${table} (${Object.keys(row)}) values (${marks})`, values);
  }
}

import { getTableColumns } from 'drizzle-orm';
import * as kysely from 'kysely';
import { toDrizzle } from '../../drizzle';
import { toKysely } from '../../kysely';
import { toSql } from '../index';
import type { Database } from './databases';
import { docColumns } from './docs-table';
import { drizzleOn } from './drizzle-schemas';

/** The statements on `docs` that one way of writing queries makes from a filter. */
export interface Statements {
  select(): Promise<{ n: number }[]>;
  /** Sets `touched` to 1. */
  update(): Promise<unknown>;
  delete(): Promise<unknown>;
  /** Inserts the row `n` or, if the filter keeps the stored one, sets its `touched` to 1. */
  upsert(n: number): Promise<unknown>;
}
export type Client = (filter: any, idField: string) => Statements;

export const plainSql =
  (database: Database, withTypes: boolean): Client =>
  (filter, idField) => {
    const { dialect, query } = database;
    const columns = docColumns(database, idField, withTypes);
    const { text, values } = toSql(filter, { dialect, columns });
    return {
      select: () => query(`select n from docs where ${text} order by n`, values),
      update: () => query(`update docs set touched = 1 where ${text}`, values),
      delete: () => query(`delete from docs where ${text}`, values),
      upsert: (n) =>
        query(
          `insert into docs (n) values (${n}) on conflict (n) do update set touched = 1 where ${text}`,
          values,
        ),
    };
  };

/** Kysely's own dialects, each over the smallest pool that the driver needs. */
export function kyselyOn({ dialect, client }: Database, plugins: any[] = []) {
  const release = () => {};
  const dialects = {
    postgres: () => {
      const connection = { query: (text, values) => client.query(text, values), release };
      return new kysely.PostgresDialect({ pool: { connect: async () => connection } as any });
    },
    mysql: () => {
      const connection = { query: (...args) => client.connection.query(...args), release };
      const pool = { getConnection: (done) => done(null, connection) };
      return new kysely.MysqlDialect({ pool: pool as any });
    },
    sqlite: () => {
      const prepare = (text) => ({ reader: true, all: (values) => client.all(text, values) });
      return new kysely.SqliteDialect({ database: { prepare } as any });
    },
  };
  return new kysely.Kysely<any>({ dialect: dialects[dialect](), plugins });
}

export function kyselyClient(database: Database): Client {
  const db = kyselyOn(database);
  return (filter, idField) => {
    const columns = docColumns(database, idField, true);
    const where = toKysely(filter, { dialect: database.dialect, columns });
    return {
      select: () => db.selectFrom('docs').select('n').where(where).orderBy('n').execute(),
      update: () => db.updateTable('docs').set({ touched: 1 }).where(where).execute(),
      delete: () => db.deleteFrom('docs').where(where).execute(),
      upsert: (n) =>
        db
          .insertInto('docs')
          .values({ n })
          .onConflict((conflict) => conflict.column('n').doUpdateSet({ touched: 1 }).where(where))
          .execute(),
    };
  };
}

export async function drizzleClient(database: Database): Promise<Client> {
  const { db, docs, overrides } = await drizzleOn(database);
  return (filter, idField) => {
    const fields = { ...getTableColumns(docs), ...overrides };
    const columns = { ...fields, id: fields[idField] };
    const where = toDrizzle(filter, { dialect: database.dialect, columns });
    return {
      // The relational API gives the table an alias, which must reach the filter's columns.
      select: () => db.query.docs.findMany({ columns: { n: true }, where, orderBy: docs.n }),
      update: () => db.update(docs).set({ touched: 1 }).where(where),
      delete: () => db.delete(docs).where(where),
      upsert: (n) =>
        db
          .insert(docs)
          .values({ n })
          .onConflictDoUpdate({ target: docs.n, set: { touched: 1 }, setWhere: where }),
    };
  };
}

import { importSource } from '../support/source.js';

async function postgres() {
  const { skipPostgres, startPostgres } = await importSource('manage/src/test-support/postgres');
  if (skipPostgres) return undefined;
  const { default: pg } = await import('pg');
  const server = await startPostgres();
  const client = new pg.Client({ connectionString: await server.createDatabase() });
  await client.connect();
  return {
    query: async (text, values) => (await client.query(text, values)).rows,
    close: () => client.end().finally(server.stop),
  };
}

const testDatabases = () => importSource('runtime/src/sql/test-support/databases');

async function mariadb() {
  const { skipMariaDb } = await importSource('runtime/src/sql/test-support/mariadb');
  return skipMariaDb ? undefined : (await testDatabases()).openMariaDb();
}

/**
 * `open` gives nothing where the server is not installed. `numbers` is a table of `n` from 1.
 */
export const DATABASES = [
  {
    name: 'PostgreSQL',
    dialect: 'postgres',
    text: 'text',
    open: postgres,
    numbers: (rows) => `generate_series(1, ${rows}) n`,
    analyze: 'vacuum analyze contracts',
    explain: 'explain',
    isIndexed: (plan) => /Index Cond/.test(plan),
  },
  {
    name: 'SQLite',
    dialect: 'sqlite',
    text: 'text',
    open: async () => (await testDatabases()).openSqlite(),
    numbers: (rows) =>
      `(with recursive s(n) as (select 1 union all select n + 1 from s where n < ${rows}) select n from s)`,
    analyze: 'analyze',
    explain: 'explain query plan',
    isIndexed: (plan) => !/SCAN contracts/.test(plan),
  },
  {
    name: 'MariaDB',
    dialect: 'mysql',
    text: 'varchar(20) collate utf8mb4_nopad_bin',
    open: mariadb,
    numbers: (rows) => `(select seq as n from seq_1_to_${rows}) s`,
    analyze: 'analyze table contracts',
    explain: 'explain',
    isIndexed: (plan) => /"type":"(ref|range|index_merge)"/.test(plan),
  },
];

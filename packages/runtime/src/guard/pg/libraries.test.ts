import { afterAll, beforeAll, describe } from 'vitest';
import { library } from '../../../../../test/libraries';
import {
  query,
  skipPostgres,
  startPostgres,
  type TestPostgres,
} from '../../../../manage/src/test-support/postgres';
import { guard } from '../index';
import * as builders from '../test-support/builders';
import { NOTES_TABLE, testOutcomes } from '../test-support/outcomes';

const pg = library('pg');
const poolFor = (connectionString: string) => guard(new pg.Pool({ connectionString, max: 2 }));

const onPools = {
  Kysely: (url: string) =>
    builders.kyselyNotes(new (library('kysely').PostgresDialect)({ pool: poolFor(url) })),
  Drizzle(url: string) {
    const pool = poolFor(url);
    const db = library('drizzle-orm/node-postgres').drizzle(pool);
    return { ...builders.drizzleNotes(db, 'pg'), close: () => pool.end() };
  },
};

const onTheModule = {
  Knex: (url: string) => builders.knexNotes({ client: 'pg', connection: url }),
  TypeORM: (url: string) => builders.typeormNotes({ type: 'postgres', url, poolSize: 2 }),
  Sequelize: (url: string) => builders.sequelizeNotes(url, {}),
  MikroORM: (url: string) => builders.mikroNotes('@mikro-orm/postgresql', { clientUrl: url }),
};

describe.skipIf(skipPostgres)('libraries on pg', () => {
  let server: TestPostgres;
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());

  const outcomes = (open: (url: string) => any) =>
    testOutcomes(async () => {
      const url = await server.createDatabase();
      await query(url, NOTES_TABLE);
      return { ...(await open(url)), unguarded: (text: string) => query(url, text) };
    });

  describe.each(Object.entries(onPools))('%s on a guarded pool', (_, open) => outcomes(open));
  describe.each(Object.entries({ ...onTheModule, ...onPools }))('%s under guard(pg)', (_, open) => {
    // MikroORM loads its own copy of pg after this.
    beforeAll(() => void guard(pg));
    outcomes(open);
  });
});

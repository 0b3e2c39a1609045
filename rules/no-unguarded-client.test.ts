import { expect, it } from 'vitest';
import { expectMarkedIn, installedProject } from './test-support/installed';

const RULES = ['no-unguarded-client', 'no-database-outside-repository'];
const GUARD = `import { guard } from '@authzctx/runtime/guard';`;

const lint = (files) => expectMarkedIn(installedProject(files), files, RULES);

it('says nothing of clients in a project whose application has no guard', () =>
  lint({
    'main.ts': `import pg from 'pg';
      const guard = <T>(client: T) => client;
      guard(new pg.Pool()).query('delete from a'); //! outside`,
    'main.test.ts': `${GUARD} import pg from 'pg'; guard(pg);`,
  }));

it("follows each driver's client to its guard, and each query to its client", () =>
  lint({
    'drivers.ts': `${GUARD} import pg, { Client as Single } from 'pg'; import postgres from 'postgres';
      import mysql from 'mysql2/promise'; import Sqlite from 'better-sqlite3'; import Redis from 'ioredis';
      import { PGlite } from '@electric-sql/pglite'; import { DatabaseSync } from 'node:sqlite';
      export const pool = guard(new pg.Pool());
      const { Pool } = pg;
      const later = new Pool(); guard(later);
      export const open = new Pool(); //! unguarded
      new Single(); //! unguarded
      const sql = guard(postgres());
      const bare = postgres(); //! unguarded
      const my = guard(await mysql.createConnection(''));
      guard(mysql.createPool(''));
      mysql.createPool(''); //! unguarded
      const lite = guard(new Sqlite(''));
      new Sqlite(''); //! unguarded
      guard(await PGlite.create());
      await PGlite.create(); //! unguarded
      guard(new DatabaseSync(''));
      new DatabaseSync(''); //! unguarded
      later.query('delete from a');
      sql\`delete from a\`;
      sql.begin((tx) => tx\`delete from a\`);
      bare\`delete from a\`; //! notGuarded
      my.execute('delete from a');
      lite.prepare('delete from a').run();
      new Redis().del('a'); //! outside
      guard(new Redis()); //! refused`,
    'flows.ts': `${GUARD} import pg from 'pg'; import { open, pool } from './drivers';
      declare const flag: boolean;
      const make = () => new pg.Pool();
      const made = guard(make());
      const makeTwice = () => new pg.Pool(); //! unguarded
      const [first, second] = [guard(makeTwice()), makeTwice()];
      const protect = (client: pg.Pool) => guard(client);
      const helped = new pg.Pool(); protect(helped);
      const sometimes = new pg.Pool(); //! unguarded
      if (flag) guard(sometimes);
      const skipped = new pg.Pool(); //! unguarded
      function unless(client: pg.Pool) { if (flag) return; guard(client); }
      unless(skipped);
      let lazy: pg.Pool | undefined;
      function get() { if (!lazy) { lazy = new pg.Pool(); guard(lazy); } return lazy; }
      class Own extends pg.Pool { constructor() { super(); guard(this); } }
      export class Loose extends pg.Pool {} //! unguarded
      export class Holder { pool = new pg.Pool(); constructor() { guard(this.pool); } run() { this.pool.query('delete from a'); } }
      made.query('delete from a'); first.query('delete from a'); helped.query('delete from a');
      get().query('delete from a'); new Own().query('delete from a');
      second.query('delete from a'); //! notGuarded
      sometimes.query('delete from a'); //! notGuarded
      (flag ? pool : open).query('delete from a'); //! notGuarded
      (await pool.connect()).query('delete from a');
      (await open.connect()).query('delete from a'); //! notGuarded
      const onlyGuarded = (client: pg.Pool) => client.query('delete from a');
      const either = (client: pg.Pool) => client.query('delete from a'); //! notGuarded
      onlyGuarded(pool); either(pool); either(open);
      export const injected = (client: pg.Pool) => client.query('delete from a'); //! notGuarded`,
  }));

it("follows an ORM to the client it is given, or to its driver's module", async () => {
  const orms = `import pg from 'pg'; import { Kysely, PostgresDialect } from 'kysely'; import knex from 'knex';
    import { drizzle } from 'drizzle-orm/node-postgres'; import { DataSource } from 'typeorm';
    import { Sequelize } from 'sequelize'; import { MikroORM } from '@mikro-orm/postgresql';
    declare const url: string;`;
  const byModule = (mark) => `
    knex({ client: 'pg' }); ${mark}
    drizzle(url); ${mark}
    new DataSource({ type: 'postgres' }); ${mark}
    new Sequelize(\`postgres://\${url}\`); ${mark}
    new Sequelize('a', 'b', 'c', { dialect: 'postgres' }); ${mark}
    await MikroORM.init({}); ${mark}`;
  const messages = await lint({
    'given.ts': `${GUARD} ${orms}
      const pool = guard(new pg.Pool());
      const db = new Kysely<any>({ dialect: new PostgresDialect({ pool }) });
      new Kysely({ dialect: new PostgresDialect({ pool: async () => pool }) });
      drizzle(pool).execute('delete from a'); drizzle({ client: pool });
      db.transaction().execute((trx) => trx.deleteFrom('a').execute());
      const open = new Kysely<any>({ dialect: new PostgresDialect({ pool:
        new pg.Pool() }) }); //! unguarded
      open.deleteFrom('a').execute(); //! notGuarded
      guard(db); //! refused
      ${byModule('//! driverUnguarded')}`,
    'setup.ts': `${GUARD} import * as driver from 'pg'; guard(driver);`,
    'loaded.ts': `import './setup'; ${orms} ${byModule('')}
      new pg.Pool().query('delete from a');
      const q = knex({ client: 'postgresql' }); q('a').del(); q.transaction((trx) => trx('a').del());
      new DataSource({ type: 'postgres' }).manager.query('delete from a');
      knex({ client: 'mysql2' }); //! driverUnguarded
      knex({ client: 'sqlite3' }); //! driverUnknown
      new Sequelize(url); //! driverUnknown`,
  });
  expect(messages).toContainEqual(expect.stringMatching(/^knex opens its own mysql2 connections/));
});

it('trusts an injected client only if every client of its library is guarded', () =>
  lint({
    'node_modules/nestjs-kysely/package.json': '{ "name": "nestjs-kysely" }',
    'node_modules/nestjs-kysely/index.d.ts':
      'export class KyselyModule { static forRootAsync(options: object): object }',
    'node_modules/pg-plugin/package.json': '{ "name": "pg-plugin" }',
    'node_modules/pg-plugin/index.d.ts': `export const app: { pool: import('pg').Pool };`,
    'module.ts': `${GUARD} import pg from 'pg'; import { KyselyModule } from 'nestjs-kysely';
      import { PostgresDialect } from 'kysely';
      export const providers = [{ provide: 'pool', useFactory: () => guard(new pg.Pool()) }];
      KyselyModule.forRootAsync({ useFactory: (pool: pg.Pool) => ({ dialect: new PostgresDialect({ pool }) }) });`,
    'migrations/run.ts': `import pg from 'pg'; new pg.Pool().query('drop table a');`,
    'service.ts': `import { type Kysely, sql } from 'kysely'; import type pg from 'pg'; import type { Knex } from 'knex';
      import { app } from 'pg-plugin';
      export class Service {
        constructor(private db: Kysely<any>, private pool: pg.Pool, private knex: Knex) {}
        a() { return this.db.deleteFrom('a').execute(); }
        b() { return sql\`delete from a\`.execute(this.db); }
        c() { return this.query('delete from a'); }
        query(text: string) { return this.pool.query(text); }
        d() { return this.knex('a').del(); } //! notGuarded
        e() { return app.pool.query('delete from a'); } //! notGuarded
      }`,
  }));

const ALLOCATORS = `${GUARD} import pg from 'pg'; import { ScopeAllocator } from '@authzctx/runtime';
  const scopeOf = (resource: string, tables: string[]) =>
    ScopeAllocator.allocate({ resource, tables, readScope: [\`\${resource}:read\`], writeScope: [\`\${resource}:write\`] });
  const listed = [scopeOf('A', ['a'])];
  ScopeAllocator.allocate({ resource: 'B', readScope: ['B:read'], writeScope: ['B:write'] });`;
const UNLISTED = `ScopeAllocator.allocate({ resource: 'C', readScope: ['C:read'], writeScope: ['C:write'], tables: ['c'] });`;

it('reports an allocator with tables that no guard lists, and a direct query if asked to', () =>
  lint({
    'authzctx.config.json': '{ "directQueries": "never" }',
    'main.ts': `${ALLOCATORS}
      ${UNLISTED} //! unlisted
      scopeOf('D', ['d']); //! unlisted
      guard(new pg.Pool(), { scopes: [...listed] }).query('delete from a'); //! guarded`,
  }));

it('reports no allocator when a list of scopes is computed', () =>
  lint({ 'main.ts': `${ALLOCATORS} ${UNLISTED} guard(pg, { scopes: listed.filter(Boolean) });` }));

import { describe, expect, it } from 'vitest';
import { analyse, WRAPPERS } from '../test-support';
import { LIBRARIES } from '../test-support/libraries';
import { createSqlJudge, HOLE } from './sql';
import { accessOfName } from './verbs';

it.each([
  [
    'read',
    'findByUpdaterId getSettings isDeleted batchGet tagExists userHasRole findByOwnerAndTag',
  ],
  [
    'write',
    'save softDelete bulkUpsert tryLock findOrCreate getAndIncrement findByIdAndDelete setIsOpen',
  ],
  ['unknown', 'settings address finder toRow aggregateDaily findByStatusAndUpdateTime batch'],
])('names that are %s', (access, names) => {
  expect(names.split(' ').filter((name) => accessOfName(name) !== access)).toEqual([]);
});

const MIGRATION = `create function folded(text) returns text language sql immutable as $$ select $1 $$;
  create or replace function public.ranked() returns int as $f$ select 1; $f$ language sql stable;
  create function bump() returns int as $$ update stable set n = 1; $$ language sql;
  create function twice() returns int stable return 1; create function twice(int) returns int return 1;`;

it.each([
  ['select folded(name), ranked(), lower(name), ifnull(a, b) from a', 'read'],
  ['select bump()', 'unknown'],
  ['select twice(1)', 'unknown'],
  ['select * from restock()', 'unknown'],
  ["select nextval('a')", 'unknown'],
  ['select * from `a` where ?? = ?', 'read'],
  [`select * from a where ${HOLE} order by ${HOLE}`, 'unknown'],
  [`select * from a where b = "${HOLE}" or c like '%${HOLE}%'`, 'read'],
  [`${HOLE} from a`, 'unknown'],
  [`select 1; ${HOLE}`, 'unknown'],
  [`with b as (${HOLE}) select * from b`, 'unknown'],
  [`with b as (select 1) ${HOLE}`, 'unknown'],
  [`with ${HOLE} select 1`, 'unknown'],
  [`explain analyze ${HOLE}`, 'unknown'],
  [`select ${HOLE}(1)`, 'unknown'],
  ['select * from a for update', 'read'],
  ['SELECT * FROM a FOR NO KEY UPDATE OF a; COMMIT', 'read'],
  [`-- delete from a\n(select 'insert into', "update" from a)`, 'read'],
  ['with gone as (delete from a returning *) select * from gone', 'write'],
  ['with b as (select 1) update a set x = 1', 'write'],
  ['select 1; truncate a', 'write'],
  ['select * into b from a', 'write'],
  ['call archive()', 'unknown'],
  ['replace(name, 1, 2)', 'unknown'],
  ['begin', 'none'],
])('the SQL %j is %s', (sql, access) => {
  const judge = createSqlJudge({
    findInProject: (pattern) => pattern.exec(MIGRATION) ?? undefined,
  });
  expect(judge.statements([sql]).access).toBe(access);
});

const BODIES = [
  [`kysely.selectFrom('a').selectAll().forUpdate().execute()`, 'read'],
  [`kysely.transaction().execute((tx) => tx.deleteFrom('a').execute())`, 'write'],
  ['k.sql`update a set id = ${1}`.execute(kysely)', 'write'],
  ['k.sql`call x()`.execute(kysely)', 'unknown'],
  ["kysely.selectFrom('a').select(k.sql`now()`.as('n')).execute()", 'read'],
  ['orm.find()', 'read'],
  ['orm.create(1)', 'none'],
  ['orm.save(1)', 'write'],
  ['orm.novel()', 'unknown'],
  ['orm.createQueryBuilder().delete().execute()', 'write'],
  [`this.knex('a').where(this.knex.raw('x > 1'))`, 'read'],
  [`this.knex('a').where(1).del()`, 'write'],
  [`this.knex.raw('DELETE FROM a')`, 'write'],
  ['this.knex.raw(text)', 'unknown'],
  ['model.find().exec()', 'read'],
  ['new model().save()', 'write'],
  [`model.aggregate([{ $out: 'b' }]).exec()`, 'write'],
  ['drizzle.select().from(1)', 'read'],
  ['drizzle.insert(1).values(1)', 'write'],
  ['drizzle.execute(d.sql`delete from ${1}`)', 'write'],
  ['slonik.any(s.sql.type(1)`select * from a where b = ${DELETE}`)', 'read'],
  ['pg.query({ text: DELETE })', 'write'],
  ['pg.query(`select * from ${text}`)', 'unknown'],
  [`pg.query(text ? 'select 1' : DELETE)`, 'write'],
  [`{ let q = 'select 1'; q = text; await pg.query(q); }`, 'unknown'],
  ['prisma.user.findMany()', 'read'],
  ['prisma.user.upsert()', 'write'],
  ['prisma.$queryRaw`select 1`', 'read'],
  ['orders.deleteMany()', 'write'],
  [`untyped.query('insert into a values (1)')`, 'write'],
  ['untyped.find()', 'unknown'],
  ['remote.send()', 'unknown'],
  ['{ new Map().delete(1); const seen = new Set(); seen.add(1); hash.update(); }', 'none'],
  ['Promise.all([1].map(String))', 'none'],
  ['this.cache.set(1, 1)', 'unknown'],
  ['{ const row = await this.getRow(); row.n = 1; }', 'unknown'],
  ['ping(1)', 'write'],
  ['pong(1)', 'write'],
  ['[1].map(pong)', 'write'],
  ['this.put()', 'write'],
  ['this.addFilter(orm.find())', 'unknown'],
  ['other.findAll()', 'read'],
  ['other.remove()', 'write'],
  ['Write.run(untyped, "any", () => 1)', 'write'],
];

describe('bodies', () => {
  const { analysis, methods } = analyse({
    ...LIBRARIES,
    'src/main.ts': `${WRAPPERS}import * as k from 'kysely'; import * as d from 'drizzle-orm'; import * as s from 'slonik';
      declare const kysely: k.Kysely<{ a: { id: number } }>, drizzle: d.Db, slonik: s.Pool, text: string,
        orm: import('typeorm').Repository<number>, model: import('mongoose').Model, pg: import('pg').Pool,
        prisma: import('@prisma/client').PrismaClient, orders: import('./generated/order').OrderDelegate,
        untyped: any, remote: { send(): Promise<void> }, hash: { update(): void }, other: OtherRepo;
      interface OtherRepo { findAll(): Promise<1>; remove(): Promise<void> }
      const DELETE = 'delete from a';
      function ping(n: number): void { pong(n); orm.save(n); }
      function pong(n: number): void { ping(n); }
      class Repo {
        private knex!: import('knex').Knex; private cache = new Map();
        put() { this.cache.set(1, 1); }
        addFilter(query: any) { return query.where(1); }
        async getRow() { await orm.find(); return { n: 0 }; }
        async getOrphan() { await orm.save(1); }
        async getCached() { this.cache.set(1, await orm.find()); }
        overdue() { return orm.find(); }
        pending() { return remote.send(); }
        ${BODIES.map(([body], i) => `m${i} = async () => ${body};`).join('\n')}
      }`,
  });

  it.each(BODIES.map((row, i) => [...row, i]))('%s is %s', (_, expected, i) => {
    expect(analysis.bodyAccessOf(methods[`Repo.m${i}`].implementation)).toBe(expected);
  });

  it.each([
    ['getOrphan', 'write'],
    ['getCached', 'read'],
    ['overdue', 'read'],
    ['pending', 'unknown'],
  ])('with its name, %s is %s', (name, expected) => {
    expect(analysis.accessOf(methods[`Repo.${name}`])).toBe(expected);
  });

  it('names the library of a call', () => {
    const call = methods['Repo.overdue'].implementation.body.statements[0].expression;
    expect(analysis.databaseCallOf(call)).toEqual({ library: 'typeorm', access: 'read' });
  });
});

it("takes the config's word, for implementations too", () => {
  const { analysis, methods } = analyse(
    `interface UserRepo { next(): 1 } class Users implements UserRepo { next(): 1; addUp(): 1 }
     interface TagRepo { next(): 1 }`,
    { reads: ['next', 'addUp'], writes: ['UserRepo.next'] },
  );
  expect(Object.values(methods).map(analysis.accessOf)).toEqual(['write', 'write', 'read', 'read']);
});

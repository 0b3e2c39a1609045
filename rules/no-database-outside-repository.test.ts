import { it } from 'vitest';
import { expectMarked } from './test-support/marked';

const RULE = 'no-database-outside-repository';

it('reports each query outside a repository once', () => {
  expectMarked(
    RULE,
    `export class Service {
      a() { return prisma.user.findMany(); } //! outside findMany
      b() { return drizzle.select().from(1); } //! outside select
      c() { return kysely.selectFrom('a').selectAll().execute(); } //! outside selectFrom
      d() { return knex('a').where(1).del(); } //! outside knex
      e() { const { user } = prisma; return user.upsert(); } //! outside upsert
      f() { return new model().save(); } //! outside save
      g() { return orm.query(text); } //! outside query
      h(pool: any) { return pool.query('select * from a'); } //! outside query
      i() { return kysely.transaction().execute(async () => new UserRepo()); }
      j() { return kysely.destroy(); }
    }
    export class UserRepo { private all() { return orm.find(); } count() { return 1; } }`,
  );
});

it('accepts a helper that only repositories can reach', () => {
  expectMarked(
    RULE,
    `function load() { return orm.find(); }
    const viaOther = () => load();
    function shared() { return orm.find(); } //! outside find
    function leaked() { return orm.find(); } //! outside find
    export function open() { return orm.find(); } //! outside find
    export { leaked };
    export const list = () => shared();
    class Crud { all() { return orm.find(); } }
    export class UserRepo extends Crud { find() { return [viaOther(), shared(), leaked(), open()]; } }`,
  );
});

it('leaves alone the files that the config allows', () => {
  const allow = { database: ['src/main.ts'], bypass: [], testing: [] };
  expectMarked(RULE, 'orm.find();', { settings: { allow } });
});

import { it } from 'vitest';
import { expectMarked } from './test-support/marked';

const expectIn = (members: string) =>
  expectMarked(
    'require-row-filter',
    `import type { RowFilter } from '@authzctx/runtime';
    declare function where(filter: RowFilter): any;
    export class UserRepo {\n${members}\n}`,
  );

it('wants the filter in every query that a page is made from', () => {
  expectIn(`
    async page(filter: RowFilter) {
      const allowed = where(filter);
      const [rows, total] = await Promise.all([
        kysely.selectFrom('a').where(allowed).selectAll().execute(),
        kysely.selectFrom('a').selectAll().execute(), //! unfiltered selectFrom
      ]);
      await orm.find();
      return Read.aggregate(userScope, { rows, total }, { filter });
    }
    private all() { return orm.find(); }
    async viaHelper(filter: RowFilter) { return Read.aggregate(userScope, await this.all(), { filter }); } //! unfiltered all
    cached(filter: RowFilter) { where(filter); return Read.aggregate(userScope, 7, { filter }); } //! unused filter`);
});

it('follows a query that is built in steps, but not a filter that only some paths add', () => {
  expectIn(`
    async a(filter: RowFilter) {
      const base = kysely.selectFrom('a');
      return Read.aggregate(userScope, await base.where(where(filter)).execute(), { filter });
    }
    async b(filter: RowFilter) {
      let query = kysely.selectFrom('a');
      query = query.where(where(filter));
      return Read.aggregate(userScope, await query.execute(), { filter });
    }
    async c(filter: RowFilter) {
      let query = kysely.selectFrom('a'); //! unfiltered selectFrom
      if (text) query = query.where(where(filter));
      return Read.aggregate(userScope, await query.execute(), { filter });
    }`);
});

it('wants it in updates, deletes and upserts, but not in plain inserts', () => {
  expectIn(`
    save(filter: RowFilter) {
      const allowed = where(filter);
      return Write.run(userScope, { entities: [user], filter }, async () => {
        await kysely.deleteFrom('a').where(allowed).execute();
        await kysely.insertInto('a').values({ id: 1 }).execute();
        await kysely.updateTable('a').set({ id: 1 }).execute(); //! unfiltered updateTable
        await kysely.insertInto('a').values({ id: 1 }).onConflict((c) => c.doUpdateSet({ id: 1 })).execute(); //! unfiltered insertInto
      });
    }`);
});

import type { Sample } from '../real-libraries';

const LOST = 'cannot be followed';

export const kysely: Sample = {
  setUp: `import { CamelCasePlugin, CompiledQuery, sql, type ExpressionBuilder, type Kysely, type SelectQueryBuilder } from 'kysely';
    interface Tables { notes: { id: number }; noteTags: { id: number }; 'app.seen': { id: number } }
    declare const db: Kysely<Tables>, compiled: CompiledQuery; new CamelCasePlugin();
    const BUMP = sql<number>\`bump()\`;
    const page = <O>(query: SelectQueryBuilder<Tables, 'notes', O>) => query.limit(5).execute();`,
  members: `private drop = db.deleteFrom('notes'); private all = db.selectFrom('notes').selectAll();
    private moved = db.with('gone', (q) => q.deleteFrom('notes').returning('id')).selectFrom('gone').selectAll();
    constructor(private given: SelectQueryBuilder<Tables, 'notes', {}>) {}
    private tags(eb: ExpressionBuilder<Tables, 'notes'>) { return eb.selectFrom('noteTags').select('id').as('tag'); }`,
  reads: [
    'this.all.limit(1).execute()',
    `db.selectFrom('notes').select((eb) => eb.case().when('id', '>', 0).then(1).end().as('n')).execute()`,
    `db.selectFrom('notes').where((eb: any) => eb.exists(eb.selectFrom('noteTags'))).execute()`,
    `page(db.selectFrom('notes').selectAll())`,
    "db.selectFrom('notes').select(sql`coalesce(${sql.ref('id')}, 0)`.as('n')).orderBy(sql`id desc nulls last`).execute()",
    'sql`select * from notes where id in (${sql.join([id])})`.execute(db)',
    `db.transaction().execute((tx) => tx.selectFrom('notes').selectAll().executeTakeFirst())`,
    `db.executeQuery(db.selectFrom('notes').selectAll().compile())`,
  ],
  writes: [
    'this.drop.execute()',
    'this.moved.execute()',
    'db.executeQuery(this.drop.compile())',
    `db.executeQuery(CompiledQuery.raw('delete from notes'))`,
    `db.with('gone', () => this.drop).selectFrom('notes').selectAll().execute()`,
    `db.schema.refreshMaterializedView('totals').execute()`,
    `{ for await (const row of this.drop.returningAll().stream()) return row; }`,
  ],
  doubts: [
    ['this.given.execute()', LOST],
    ['db.executeQuery(compiled)', 'SQL'],
    ['sql.raw(text).execute(db)', 'SQL'],
    ["db.selectFrom('notes').select(sql`bump(id)`.as('n')).execute()", 'bump'],
    [`db.selectFrom('notes').select(BUMP.as('n')).execute()`, 'bump'],
    [`db.selectFrom('notes').select((eb) => eb.fn('bump', []).as('n')).execute()`, 'bump'],
  ],
  tables: [
    [
      `db.selectFrom('notes as n').innerJoin('app.seen', 'app.seen.id', 'n.id').selectAll().execute()`,
      'notes,seen >',
    ],
    [`db.selectFrom('notes').select((eb) => this.tags(eb)).execute()`, 'note_tags,notes >'],
    [
      `db.deleteFrom('notes').where('id', 'in', db.selectFrom('noteTags').select('id')).execute()`,
      'note_tags > notes',
    ],
    [
      `db.with('mine', (q) => q.selectFrom('notes').selectAll()).selectFrom('mine').selectAll().execute()`,
      'notes >',
    ],
    [
      `{ const q = db.selectFrom('notes'); return q.innerJoin('noteTags', 'noteTags.id', 'notes.id').execute(); }`,
      'note_tags,notes >',
    ],
    ['this.drop.execute()', '> notes'],
    ['sql`select * from notes`.execute(db)', 'notes >'],
    [`db.selectFrom(text as keyof Tables & string & { brand: 1 }).execute()`, '?'],
  ],
};

export const knex: Sample = {
  setUp: `import type { Knex } from 'knex'; declare const db: Knex, trx: Knex.Transaction, verb: 'first' | 'del';
    declare module 'knex' { namespace Knex { interface QueryBuilder { archive(): Promise<void> } } }`,
  members: `private drop = db('notes').del(); constructor(private given: Knex.QueryBuilder) {}
    private base() { return db('notes').select('id'); }`,
  reads: [
    `db('notes').where({ id }).whereRaw('lower(body) = ?', [text]).orderBy('id').first()`,
    `this.base().leftJoin('tags', function () { this.on('a', 'b'); }).limit(1)`,
    `db.select(db.raw('count(*) as n'), db.raw(text)).from('notes').transacting(trx)`,
    `db.raw('select * from ?? where id = :id', ['notes'])`,
    `{ let q: any = db('notes'); if (flag) q = q.whereIn('id', [id]); return q.orderBy('id'); }`,
    `db.schema.hasTable('notes')`,
    "db('notes').whereRaw(`(${text})`).whereRaw('tags \\\\?| :tags', { tags: [] })",
  ],
  writes: [
    `{ const q = db('notes'); if (flag) q.increment('views'); return q; }`,
    `this.drop.clone().where({ id })`,
    `Promise.all([this.drop])`,
    `db.with('gone', db.raw('delete from notes returning id')).select().from('gone')`,
    `db.schema.refreshMaterializedView('totals')`,
    `db.migrate.latest()`,
  ],
  doubts: [
    [`{ await db.raw('call sweep()').transacting(trx); }`, 'CALL'],
    [`{ const q = db.raw(text); await q; }`, 'SQL'],
    [`{ db.raw(text).then(() => {}); }`, 'SQL'],
    [`db.with('a', db.raw(text)).select().from('a')`, 'SQL'],
    [`db('notes').select(db.raw('nextval(?)', ['ids']))`, 'nextval'],
    [`db('notes').whereRaw('bump(id)')`, 'bump'],
    ['{ await this.given; }', LOST],
    [`db('notes').archive()`, 'not a known member'],
    [`(db('notes')[verb] as () => unknown)()`, 'not known'],
  ],
  tables: [
    [`db('notes as n').join({ t: 'app.tags' }, 't.id', 'n.id').select()`, 'notes,tags >'],
    [`db('notes').whereIn('id', db.select('id').from('seen')).del()`, 'seen > notes'],
    [`db.insert({ id }).into('notes')`, '> notes'],
    [`{ const q = db('notes'); q.join('tags', 'a', 'b'); return q.select(); }`, 'notes,tags >'],
    ['db(text).select()', '?'],
  ],
};

export const drizzle: Sample = {
  setUp: `import { eq, relations, sql } from 'drizzle-orm'; import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
    import type { BetterSQLite3Database } from 'drizzle-orm/better-sqlite3';
    import { alias, integer, pgTable } from 'drizzle-orm/pg-core'; import { int, sqliteTable } from 'drizzle-orm/sqlite-core';
    const notes = pgTable('app_notes', { id: integer() }), tags = pgTable('tags', { id: integer() }), seen = sqliteTable('seen', { id: int() });
    const links = relations(notes, ({ many }) => ({ tags: many(tags) }));
    declare const db: NodePgDatabase<{ notes: typeof notes; tags: typeof tags; links: typeof links }>, lite: BetterSQLite3Database;
    const prepareDrop = () => db.delete(notes).prepare('drop');`,
  members: `private all = db.select().from(notes).prepare('all'); private drop = prepareDrop();
    private gone = db.$with('gone').as(db.delete(notes).returning());
    private add = lite.insert(seen).values({ id }).returning().prepare();
    constructor(private given: ReturnType<typeof prepareDrop>) {}`,
  reads: [
    'this.all.execute()',
    'db.select({ n: sql`count(${notes.id})` }).from(notes).where(eq(notes.id, id)).$dynamic().limit(1)',
    'db.query.notes.findFirst()',
    'db.execute(sql`select * from ${notes} where id = ${id}`)',
    'lite.select().from(seen).all()',
    'db.transaction((tx) => tx.$count(notes))',
  ],
  writes: [
    'this.drop.execute()',
    'this.add.get()',
    'db.with(this.gone).select().from(this.gone)',
    'lite.run(sql`delete from ${seen}`)',
    `{ const q = sql\`select 1\`; q.append(sql\`; delete from seen\`); return db.execute(q); }`,
  ],
  doubts: [
    ['this.given.execute()', LOST],
    ['db.execute(sql.raw(text))', 'SQL'],
    ['db.select({ n: sql`bump()` }).from(notes)', 'bump'],
    [`{ const q = sql\`select 1\`; q.append(sql.raw(text)); return db.execute(q); }`, 'SQL'],
  ],
  tables: [
    [`db.select().from(notes).leftJoin(alias(tags, 't'), eq(notes.id, 1))`, 'app_notes,tags >'],
    ['db.insert(tags).values({ id })', '> tags'],
    ['db.query.notes.findFirst()', 'app_notes >'],
    ['db.query.notes.findMany({ with: { tags: { limit: 1 } } })', 'app_notes,tags >'],
    ['db.query.notes.findMany({ with: JSON.parse(text) as { tags: true } })', '?'],
    ['db.execute(sql`select * from ${notes} where id = ${id}`)', 'app_notes >'],
    ['this.drop.execute()', '> app_notes'],
  ],
};

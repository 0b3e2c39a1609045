import { PGlite } from '@electric-sql/pglite';
import ts from 'typescript';
import { expect, test } from 'vitest';
import * as runtime from '../../../runtime/src';
import { guard } from '../../../runtime/src/guard';
import { lastOf } from '.';
import { describeNeeds, infer, PRELUDE } from './test-support';

const IMPORTS = `import express from 'express'; import { guard } from '@authzctx/runtime/guard';
import { PGlite } from '@electric-sql/pglite'; import { Kysely, PostgresDialect, sql } from 'kysely';
import { AuthzIO, ReadAuthzScopeRepoFilter as Read, ScopeAllocator, WriteAuthzScope as Write } from '@authzctx/runtime';\n`;

const SET_UP = `
const scopeOf = (resource: string, tables: string[]) => ScopeAllocator.allocate<any>({
  resource, tables, readScope: [\`\${resource}:read\`], writeScope: [\`\${resource}:write\`] });
const bookScope = scopeOf('Book', ['books', 'pages']), tagScope = scopeOf('Tag', ['tags']);
const lite = guard(new PGlite(), { scopes: [bookScope], open: ['health'] });
const app = express();
const send = (text: string) => lite.query(text);
class BookRepo {
  async findAll() { return Read.many(bookScope, (await lite.query('select * from books')).rows); }
  async findLent() { return Read.many(bookScope, (await lite.query('select * from books, loans')).rows); }
  clear() { return Write.run(bookScope, { ids: ['1'] }, () => lite.query('delete from pages using books')); }
  lend() { return Write.run(bookScope, { ids: ['1'] }, async () => { await send('delete from books'); await send('delete from loans'); }); }
}
const books = new BookRepo();`;

/** Each handler, and what the manifest should say of it. */
const GUARDED = [
  [`lite.query('select 1')`, ''],
  [`lite.query('insert into health values (1)')`, ''],
  [`lite.query('select * from loans')`, 'loans:read'],
  [`lite.query('select * from information_schema.tables')`, ''],
  [`lite.query('insert into loans select id from books')`, 'Book:read loans:write!'],
  [`lite.query('delete from public.pages')`, 'Book:write!'],
  [`lite.sql\`select * from loans where id = \${1}\``, 'loans:read'],
  [`lite.transaction((tx) => tx.query('delete from loans'))`, 'loans:write!'],
  [`lite.exec('create table if not exists extra (id int)')`, 'Database:write!'],
  [`lite.query('select touch()')`, 'Database:write?'],
  [`send('select * from tags')`, 'tags:read'],
  [`Math.random() < 2 && lite.query('delete from loans')`, 'loans:write?'],
  [`books.findAll()`, 'Book:read'],
  [`books.findLent()`, 'Book:read loans:read'],
  [`books.clear()`, 'Book:write'],
  [`books.lend()`, 'Book:write loans:write!'],
  [`Write.run(tagScope, { ids: ['1'] }, () => lite.query('delete from tags'))`, 'Tag:write'],
];

test("a guarded query is charged as a real run's record has it", async () => {
  const routes = GUARDED.map(([code], index) => `app.get('/${index}', async () => ${code});`);
  const code = `${SET_UP}\n${routes.join('\n')}`;
  const manifest = new Map(
    infer({ 'src/app.ts': IMPORTS + code }).routes.map(({ name, needs }) => [name, needs]),
  );
  expect(
    GUARDED.map(([one], index) => [one, describeNeeds(manifest.get(`GET /${index}`))]),
  ).toEqual(GUARDED);

  const handlers = new Map<string, () => unknown>();
  const world = {
    ...runtime,
    Read: runtime.ReadAuthzScopeRepoFilter,
    Write: runtime.WriteAuthzScope,
    guard,
    PGlite,
    express: () => ({ get: (path, handler) => handlers.set(`GET ${path}`, handler) }),
  };
  const script = ts.transpile(code, { target: ts.ScriptTarget.ES2022 });
  const lite = new Function(...Object.keys(world), `${script}; return lite`)(
    ...Object.values(world),
  );
  const records: any[] = [];
  const store = new runtime.MemoryPolicyStore({
    version: 1,
    policies: { All: { statements: [{ effect: 'allow', actions: ['*'] }] } },
  });
  const authz = runtime.createAuthz({ store, onDecision: (record) => records.push(record) });
  const run = (body) =>
    authz.runAuthz(async () => {
      await runtime.AuthzIO.setPrincipal('user:1', { policies: ['All'] });
      await body();
    });
  await run(() =>
    lite.exec(
      ['books', 'pages', 'loans', 'tags', 'health']
        .map((name) => `create table ${name} (id int);`)
        .join('') + `create function touch() returns int language sql as 'select 1'`,
    ),
  );
  for (const [name, handler] of handlers) {
    records.length = 0;
    await run(handler);
    expect([name, [...records[0].scopes].sort()]).toEqual([name, manifest.get(name)!.actions]);
  }
  await lite.close();
});

function tableFor(setUp: string, cases: string[][], files = {}) {
  const handlers = cases.map(
    ([code], index) => `app.get('/${index}', async (req: any) => { ${code} });`,
  );
  const { routes } = infer({ ...files, 'src/app.ts': `${setUp}\n${handlers.join('\n')}` });
  return cases.map(([code], index) => {
    const { needs, unenforced } = routes.find(({ name }) => name === `GET /${index}`)!;
    const sites = unenforced.map((trail) => ` @${lastOf(trail).node.getText().slice(0, 13)}`);
    return [code, describeNeeds(needs) + sites.join('')];
  });
}

test("a builder's tables are charged, and one that cannot be worked out leaves the route incomplete", () => {
  const setUp = `${IMPORTS} import pg from 'pg'; const app = express();
    const pool = guard(new pg.Pool()), db = new Kysely<any>({ dialect: new PostgresDialect({ pool }) });
    const hidden = guard(new pg.Pool(), JSON.parse('{}'));
    const everything = db.deleteFrom('loans'), NAMES = { loans: 'loans' };
    const untyped = (): any => db.selectFrom('loans');
    class Table { constructor(private name: string) {} clear() { return db.deleteFrom(this.name).execute(); } }`;
  const cases = [
    [`await db.insertInto('loans').values({}).execute();`, 'loans:write!'],
    [
      `await db.selectFrom('loans').innerJoin('books', 'a', 'b').selectAll().execute();`,
      'books:read loans:read',
    ],
    [
      `const query = db.deleteFrom('loans'); if (req.query.now) await query.execute();`,
      'loans:write?',
    ],
    [`await everything.execute();`, 'loans:write!'],
    [`await sql\`delete from loans where id = \${req.id}\`.execute(db);`, 'loans:write!'],
    [`await db.schema.dropTable('loans').execute();`, 'Database:write!'],
    [`await pool.query(\`drop table \${req.id}\`);`, 'Database:write!'],
    [`await db.deleteFrom(req.query.table as string).execute();`, 'incomplete'],
    [`await pool.query(req.body as string);`, 'incomplete'],
    [
      `await AuthzIO.withGrant('why', ['users:*'], () => pool.query('delete from loans using users'));`,
      'loans:write!',
    ],
    [
      `await db.selectFrom('loans').innerJoin(req.table as string, 'a', 'b').execute();`,
      'loans:read? incomplete',
    ],
    [`await db.selectFrom(\`\${NAMES.loans} as l\`).execute();`, 'loans:read'],
    [
      `await db.withRecursive('up', (q) => q.selectFrom('loans').unionAll((u) => u.selectFrom('up'))).selectFrom('up').execute();`,
      'loans:read',
    ],
    [
      `await db.with('loans', (q) => q.selectFrom('loans')).selectFrom('loans').execute();`,
      'loans:read',
    ],
    [
      `await db.insertInto('loans').values({}).returningAll().execute();`,
      'loans:read? loans:write!',
    ],
    [`await untyped().innerJoin('books', 'a', 'b');`, 'loans:read incomplete'],
    [
      `await db.selectFrom('loans').innerJoin('books', 'a', 'b').execute().then(String);`,
      'books:read loans:read',
    ],
    [`await new Table('tags').clear();`, 'tags:write!'],
    [
      `const sub = db.selectFrom('books'); await db.selectFrom(sub.as('b')).execute();`,
      'books:read',
    ],
    [`await untyped().innerJoin('books', 'a', 'b').execute();`, 'books:read loans:read'],
    [
      `await db.selectFrom('loans').where((eb: any) => eb.exists(eb.selectFrom('books'))).execute();`,
      'books:read? loans:read?',
    ],
    [
      `await db.updateTable('loans').set({ a: sql\`a || '\${sql.raw(req.key as string)}'\` }).execute();`,
      'loans:write!',
    ],
    [
      `await db.updateTable('loans').set({ a: sql\`a || \${sql.raw(req.key as string)}\` }).execute();`,
      'loans:write? incomplete',
    ],
    [
      `await AuthzIO.withGrant('why', ['loans:*'], () => AuthzIO.carry(() => pool.query('delete from loans'))());`,
      'loans:write?',
    ],
    [`await hidden.query('delete from loans');`, 'incomplete'],
  ];
  expect(tableFor(setUp, cases)).toEqual(cases);
});

test('a query that nothing enforces is named, and leaves its route incomplete', () => {
  const setUp = `${PRELUDE} import express from 'express'; import pg from 'pg'; import { seed, count } from './seed';
    const app = express(), db = new pg.Pool();
    class RowRepo {
      private rows() { return db.query('select * from a'); }
      async findAll() { return Read.many(aScope, (await this.rows()).rows); }
      async findFresh() { await db.query('delete from a'); return Read.many(aScope, []); }
      findRaw() { return db.query('select * from a'); }
      /** @authzExempt every caller may */
      async within(work: () => Promise<unknown>) { await db.query('delete from locks'); await work(); }
    }
    const rows = new RowRepo();`;
  const cases = [
    [`await rows.findAll();`, 'A:read'],
    [`await rows.findAll(); await db.query('delete from a');`, `A:read incomplete @db.query('del`],
    [`await rows.findFresh();`, `A:read incomplete @db.query('del`],
    [`await rows.findRaw();`, `incomplete @db.query('sel`],
    [`await rows.within(async () => {});`, ''],
    [`await rows.within(() => db.query('truncate a'));`, `incomplete @db.query('tru`],
    [`await Write.run(aScope, { ids: [] }, () => db.query('delete from a'));`, 'A:write'],
    [`Read.many(aScope, (await db.query('select * from a')).rows);`, 'A:read'],
    [`await db.query('select 1');`, ''],
    [`await count();`, ''],
    [`await seed();`, 'incomplete'],
  ];
  const seeds = `import pg from 'pg'; const db = new pg.Pool();
    export const seed = () => db.query('delete from a'), count = () => db.query('select * from a');`;
  expect(tableFor(setUp, cases, { 'src/seed.ts': seeds })).toEqual(cases);
});

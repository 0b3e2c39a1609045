import { expect, test } from 'vitest';
import { migrate } from './test-support';

const ENFORCE = { AUTHZ_MODE: 'enforce' };

test('start-up gets a bypass for each call, and a server started there gets none', async () => {
  const { files, exceptions, left, start, run } = migrate({
    'src/db.ts': `import Database from 'better-sqlite3';

export const db = new Database(':memory:');
db.exec('create table notes (text)');
export async function add(text: string): Promise<void> {
  db.prepare('insert into notes values (?)').run(text);
}
export async function count(): Promise<unknown> {
  return db.prepare('select count(*) from notes').pluck().get();
}
`,
    'src/main.ts': `import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { add, count } from './db';

async function bootstrap(): Promise<void> {
  await add('first');
  const server = createServer((_, response) => {
    add('from a request').then(
      () => response.end('written'),
      (error) => response.end(error.code),
    );
  });
  server.listen(0, async () => {
    console.log(await count(), (server.address() as AddressInfo).port);
  });
  await new Promise(() => undefined);
}
void bootstrap();
`,
    'src/seed.ts': `import { add, count } from './db';

async function main(): Promise<void> {
  await Promise.all(['a', 'b'].map((text) => add(text)));
  console.log(await count());
}
main().catch((error) => console.log(error.code));
`,
    'src/migrations/own.ts': `import Database from 'better-sqlite3';

new Database(':memory:').exec('create table other (text)');
`,
  });
  expect(left).toEqual({});
  expect(exceptions).toEqual([...Array(3).fill('start-up: bypass'), 'script: bypass']);
  expect(files['src/db.ts']).toContain("export const db = guard(new Database(':memory:'));");
  expect(files['src/migrations/own.ts']).not.toContain('authz');
  expect(await run('src/seed.ts', ENFORCE)).toEqual({ code: 0, stdout: '2\n', stderr: '' });

  const enforcing = await start('src/main.ts', ENFORCE);
  expect(enforcing.output.stdout).toMatch(/^1 /);
  expect(await (await fetch(enforcing.url)).text()).toBe('no-run');
  const auditing = await start();
  expect(await (await fetch(auditing.url)).text()).toBe('written');
  expect(auditing.output.stderr).toContain('audit mode: nothing is enforced');
});

test('start-up is followed through classes, and what sends nothing is left alone', () => {
  const { files, left, result } = migrate({
    'src/db.ts': `import { createServer } from 'node:http';
import { knex } from 'knex';

export const db = knex({ client: 'pg' });
export const users = db('users').select();

export class App {
  constructor() {
    this.prepare();
  }
  prepare(): void {
    void Promise.all([db('a').del(), db('b').del()]);
  }
  async start(): Promise<void> {
    await db.raw('select 1');
    await db.migrate.latest();
    await this.shared();
    createServer(() => this.shared()).listen(0);
  }
  async shared(): Promise<void> {
    await db('visits').insert({});
  }
}
void new App().start();
`,
  });
  expect(left).toEqual({});
  expect(result.exceptions.map(({ name }) => name).sort()).toEqual([
    "Promise.all([db('a').del(), db('b').del…",
    'db.migrate.latest()',
    'this.shared()',
  ]);
  expect(files['src/db.ts']).toContain("  async shared(): Promise<void> {\n    await db('visits')");
});

test('an allocator gets the table that is certainly its own, and the guard gets the allocator', () => {
  const scope = (name) => `import { ScopeAllocator } from '@authzctx/runtime';
export const scope${name} = ScopeAllocator.allocate<unknown>({
  resource: '${name}',
  readScope: ['${name}:read'],
  writeScope: ['${name}:write'],
});
`;
  const method = (name, ...tables) => `  save${name}() {
    return WriteAuthzScope.run(scope${name}, { ids: [1] }, async () => {
${tables.map((table) => `      await pool.query('delete from ${table}');`).join('\n')}
    });
  }`;
  const names = ['Note', 'Member', 'Report'];
  const { files } = migrate({
    ...Object.fromEntries(names.map((name) => [`src/${name}.ts`, scope(name)])),
    'src/db.ts': `import pg from 'pg';\nexport const pool = new pg.Pool();\n`,
    'src/repository.ts': `import { WriteAuthzScope } from '@authzctx/runtime';
import { pool } from './db';
${names.map((name) => `import { scope${name} } from './${name}';`).join('\n')}
export class ShopRepository {
${method('Note', 'notes', 'history')}
${method('Member', 'people')}
${method('Report', 'history')}
}
`,
  });
  expect(names.map((name) => /tables: (.*),/.exec(files[`src/${name}.ts`])?.[1])).toEqual([
    "['notes']",
    "['people']",
    undefined,
  ]);
  expect(files['src/db.ts']).toContain(
    'guard(new pg.Pool(), { scopes: [scopeMember, scopeNote] })',
  );
  expect(files['src/db.ts']).toContain("import './authz';");
});

test('each kind of client is guarded in its own way, or left with a reason', () => {
  const { files, left, exceptions } = migrate({
    'package.json': '{ "dependencies": { "pg": "8" } }',
    'src/pool.ts': `import { Pool } from 'pg'

export class Connections extends Pool {
  label = 'main'
}
`,
    'src/mysql.ts': `import mysql from 'mysql2/promise';

export const connect = async () => (await mysql.createConnection('')).threadId;
`,
    'src/orm.ts': `import { DataSource } from 'typeorm';

export const source = new DataSource({ type: 'postgres', synchronize: true });
`,
    'src/drizzle.ts': `import { drizzle } from 'drizzle-orm/postgres-js';

export const db = drizzle('postgres://');
`,
    'src/main.ts': `import { source } from './orm';

source.initialize().then(() => console.log('ready'));
`,
  });
  expect(files['src/pool.ts']).toContain('  constructor() {\n    super()\n    guard(this)\n  }\n');
  expect(files['src/mysql.ts']).toContain("(guard(await mysql.createConnection(''))).threadId");
  expect(files['src/authz.ts']).toMatch(/^import \* as pg from 'pg'[^]*^guard\(pg\)/m);
  expect(files['src/orm.ts']).not.toContain('authz');
  expect(files['src/main.ts']).toContain('() => source.initialize()).then(');
  expect(exceptions).toEqual(['start-up: bypass']);
  expect(left).toEqual({ drizzle: 'cannot-guard' });
});

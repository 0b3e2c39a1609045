import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { run, writeFiles } from '../../test-support/shell';

/** Small, but it gives every key of a migrate report and of a route manifest a value. */
const FILES = {
  'package.json': { name: 'library', private: true, type: 'module' },
  'tsconfig.json': {
    compilerOptions: { strict: true, target: 'es2022', module: 'preserve', skipLibCheck: true },
    include: ['src'],
  },
  'authzctx.config.json': {
    checks: {
      principals: ['member'],
      grants: ['tokens'],
      allowAll: ['Everything'],
      actions: { CanLend: 'Book:lend' },
    },
    routes: { public: ['GET /health'] },
  },
  'src/books.ts': `import type { Kysely } from 'kysely';

export interface Book {
  id: number;
  title: string;
}

export class BookRepository {
  constructor(private readonly db: Kysely<{ books: Book }>) {}

  async findAll(): Promise<Book[]> {
    return this.db.selectFrom('books').selectAll().execute();
  }

  async countAll(): Promise<number> {
    return (await this.db.selectFrom('books').select('id').execute()).length;
  }

  async save(book: Book): Promise<void> {
    await this.db.insertInto('books').values(book).execute();
  }

  async deleteById(id: number): Promise<void> {
    await this.db.deleteFrom('books').where('id', '=', id).execute();
  }

  async findTitled(title: string): Promise<Book[]> {
    return this.db.selectFrom('books').selectAll().where('title', '=', title).execute();
  }

  shelfMark(book: Book): string {
    return book.title.slice(0, 3);
  }
}

export const searchOf = (books: BookRepository) => () => [books.findTitled];
`,
  'src/members.ts': `export declare const member: { tokens: string[] };

export const mayLend = () => member.tokens.includes('Everything') || member.tokens.includes('CanLend');
export const mayOnlyLend = () => member.tokens.includes('CanLend');
`,
  'src/app.ts': `import { AuthzIO, ScopeAllocator } from '@authzctx/runtime';
import express from 'express';
import type { BookRepository } from './books';
import { mayLend } from './members';

declare const books: BookRepository;
declare const plugin: any;
const exportScope = ScopeAllocator.allocate<{ format: string }>({
  resource: 'Export',
  readScope: ['Export:read'],
  writeScope: ['Export:write'],
});

export const app = express();
app.get('/health', (_, response) => response.send('ok'));
app.get('/books', async (_, response) => response.json([await books.findAll(), mayLend()]));
app.get('/books/count', async (_, response) => response.json(await books.countAll()));
app.post('/books', async (request, response) => {
  if (request.query.fresh) await books.deleteById(request.body.id);
  await books.save(request.body);
  response.json(request.query.list ? await books.findAll() : []);
});
app.post('/exports', async (_, response) => {
  AuthzIO.requireScope('Export:write');
  AuthzIO.requireFields(exportScope, ['format']);
  response.json(await plugin.run());
});
`,
};

/** Writes the project into `dir`, and migrates it with the command of the built checkout `root`. */
export async function migrateProject(root: string, dir: string) {
  writeFiles(dir, FILES);
  for (const name of ['@authzctx', '@types']) {
    mkdirSync(join(dir, 'node_modules', name), { recursive: true });
  }
  for (const name of ['@authzctx/runtime', '@types/express', 'express', 'kysely']) {
    symlinkSync(join(root, 'node_modules', name), join(dir, 'node_modules', name));
  }
  const authzctx = (words: string[], exitCode = 0) =>
    run(dir, [process.execPath, join(root, 'bin/authzctx.js'), ...words], { exitCode });
  for (const codemod of ['checks', 'repositories']) {
    await authzctx(['migrate', codemod, '--report', `${codemod}-report.json`], 1);
  }
  return authzctx;
}

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { createAnalysis, findConfig } from '@authzctx/analysis';
import { beforeAll, expect, test } from 'vitest';
import { inferRoutes } from '../packages/analysis/src/routes';
import { describeNeeds } from '../packages/analysis/src/routes/test-support';
import { loadProject } from '../packages/cli/src/project';
import { expectMarkedIn, installedProject } from '../rules/test-support/installed';
import { LIBRARY_MODULES } from './libraries';

const FILES = {
  'schema.prisma': `
    datasource db {
      provider = "postgresql"
    }
    generator client {
      provider = "prisma-client"
      output = "./generated"
    }
    model Author {
      id Int @id
      books Book[]
      @@map("authors")
    }
    model Book {
      id Int @id
      authorId Int
      author Author @relation(fields: [authorId], references: [id])
      @@map("books")
    }`,
  'app.ts': `import express from 'express'; import pg from 'pg'; import { PrismaPg } from '@prisma/adapter-pg';
    import { ScopeAllocator } from '@authzctx/runtime'; import { guard } from '@authzctx/runtime/guard';
    import { PrismaClient } from './generated/client';
    const people = ScopeAllocator.allocate({ resource: 'Person', readScope: ['Person:read'], writeScope: ['Person:write'], tables: ['Author'] });
    const adapter = new PrismaPg(new pg.Pool());
    class Db extends PrismaClient { constructor() { super({ adapter }); guard(this, { scopes: [people] }); } }
    const db = new Db();
    const extended = guard(new PrismaClient({ adapter }).$extends({}));
    const overPool = new PrismaClient({ adapter: new PrismaPg(guard(new pg.Pool())) }); //! unguarded
    const app = express();
    app.get('/a', () => db.book.findMany({ include: { author: true } }));
    app.get('/b', () => db.book.create({ data: { id: 1, author: { connect: { id: 1 } } } }));
    app.get('/c', () => db.$transaction((tx) => tx.author.deleteMany()));
    app.get('/d', () => extended.author.deleteMany());
    app.get('/e', () => overPool.book.deleteMany()); //! notGuarded`,
};

const dir = installedProject(FILES);

beforeAll(() => {
  const env = {
    ...process.env,
    CHECKPOINT_DISABLE: '1',
    PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false',
  };
  const cli = join(LIBRARY_MODULES, 'prisma/build/index.js');
  execFileSync(process.execPath, [cli, 'generate'], { cwd: dir, env, stdio: 'pipe' });
});

test('a generated Prisma client must itself be guarded, and the pool under it need not be', () =>
  expectMarkedIn(dir, FILES, [
    'no-unguarded-client',
    'no-database-outside-repository',
    'no-missing-types',
    'no-unknown-database',
  ]));

test('its models are charged by table, or to the allocator that names the model', () => {
  const { ts, program, sourceFiles } = loadProject(dir);
  const analysis = createAnalysis(ts, program, findConfig(dir).config);
  const { routes } = inferRoutes(analysis, sourceFiles, { public: [], services: [] });
  expect(routes.map(({ needs }) => describeNeeds(needs))).toEqual([
    'Person:read books:read',
    'Person:read books:write!',
    'Person:write!',
    // An extended client's type does not lead back to the schema.
    'incomplete',
    'incomplete',
  ]);
});

import { execFile } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { LIBRARY_MODULES } from '../../../../../../test/libraries';
import { NOTES_TABLE } from '../../test-support/outcomes';

const MODULES = { 6: join(LIBRARY_MODULES, '../prisma6/node_modules'), 7: LIBRARY_MODULES };

export type Version = keyof typeof MODULES;

const MODELS = `
model Note {
  id   Int     @id
  body String?
  @@map("notes")
}

model User {
  id      Int      @id
  name    String?  @default("} // @relation(fields: [id])")
  extra   Json?
  posts   Post[]   // @relation(fields: [id])
  profile Profile?
  @@map("users")
}

model Profile {
  id     Int     @id
  bio    String?
  userId Int?    @unique
  user   User?   @relation(fields: [userId], references: [id])
}

model Post {
  id       Int     @id
  title    String?
  data     Json?
  authorId Int?
  author   User?   @relation(references: [id], fields: [authorId])
  tags     Tag[]
  @@map("posts")
}

model Tag {
  id    Int     @id
  some  String?
  posts Post[]
  @@map("tags")
}`;

export const TABLES = [
  NOTES_TABLE,
  'create table users (id integer primary key, name text, extra jsonb)',
  'create table "Profile" (id integer primary key, bio text, "userId" integer unique)',
  'create table posts (id integer primary key, title text, data jsonb, "authorId" integer)',
  'create table tags (id integer primary key, "some" text)',
  'create table "_PostToTag" ("A" integer, "B" integer, primary key ("A", "B"))',
];

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

export const packageOf = (version: Version, name: string) =>
  createRequire(join(MODULES[version], '../package.json'))(name);

/** Generates a client, with no engine binary, and gives its module. */
export async function generate(version: Version, provider: string) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'authzctx-prisma-')));
  folders.push(folder);
  symlinkSync(MODULES[version], join(folder, 'node_modules'));
  const is6 = version === 6;
  const head = `
    datasource db {
      provider = "${provider}"
      ${is6 ? 'url = "postgres://unused"' : ''}
    }
    generator client {
      provider = "prisma-client"
      output = "./client"
      ${is6 ? 'engineType = "client"' : ''}
    }`;
  writeFileSync(join(folder, 'schema.prisma'), head + MODELS);
  const cli = join(MODULES[version], 'prisma/build/index.js');
  const env = {
    ...process.env,
    CHECKPOINT_DISABLE: '1',
    PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false',
  };
  await promisify(execFile)(process.execPath, [cli, 'generate'], { cwd: folder, env });
  return import(join(folder, 'client/client.ts'));
}

/** The operations of the shared suite. `client` may be an extension or a subclass. */
export function prismaNotes(client: any) {
  const { note } = client;
  const [row, change] = [(id: number) => ({ id, body: 'new' }), { body: 'changed' }];
  const where = { id: 1 };
  return {
    // Batched with those of other runs.
    read: async () => [await note.findUnique({ where })],
    insert: (id: number) =>
      id % 5 === 0
        ? client.$transaction([
            note.create({ data: row(id) }),
            note.updateMany({ where: row(0), data: change }),
          ])
        : note.create({ data: row(id) }),
    writes: {
      createMany: () => note.createMany({ data: [row(2)] }),
      update: () => note.update({ where, data: change }),
      updateMany: () => note.updateMany({ data: change }),
      upsert: () => note.upsert({ where, create: row(1), update: change }),
      delete: () => note.delete({ where }),
      deleteMany: () => note.deleteMany(),
      executeRaw: () => client.$executeRaw`update notes set body = ${'changed'}`,
      executeRawUnsafe: () => client.$executeRawUnsafe('delete from notes'),
      queryRaw: () => client.$queryRaw`delete from notes where id = ${1}`,
      queryRawUnsafe: () => client.$queryRawUnsafe('delete from notes'),
      array: () => client.$transaction([note.findMany(), note.deleteMany()]),
      interactive: () => client.$transaction((tx: any) => tx.note.deleteMany()),
    },
    transaction: (id: number, then: () => void) =>
      client.$transaction(async (tx: any) => {
        await tx.note.create({ data: row(id) });
        then();
      }),
    close: () => client.$disconnect(),
  };
}

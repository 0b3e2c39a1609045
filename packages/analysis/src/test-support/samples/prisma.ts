import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIBRARY_MODULES } from '../../../../../test/libraries';
import type { Sample } from '../real-libraries';

const SCHEMA = `
datasource db {
  provider = "postgresql"
}
generator client {
  provider = "prisma-client"
  output   = "./client"
}
model Note {
  id   Int   @id
  tags Tag[]
  @@map("app_notes")
}
model Tag {
  id     Int  @id
  noteId Int
  note   Note @relation(fields: [noteId], references: [id])
}`;

/** Generates a real client in `folder`. */
export function prismaSample(folder: string): Sample {
  symlinkSync(LIBRARY_MODULES, join(folder, 'node_modules'));
  writeFileSync(join(folder, 'schema.prisma'), SCHEMA);
  execFileSync(process.execPath, [join(LIBRARY_MODULES, 'prisma/build/index.js'), 'generate'], {
    cwd: folder,
    env: { ...process.env, CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false' },
    stdio: 'pipe',
  });
  return {
    setUp: `import { Prisma, type PrismaClient } from ${JSON.stringify(join(folder, 'client/client'))};
      declare const db: PrismaClient, input: Prisma.NoteCreateInput, given: Prisma.PrismaPromise<number>, verb: 'count' | 'deleteMany';
      const filtersOf = (tagged: boolean) => { const all: any = []; if (tagged) all.push({ tags: { some: {} } }); return all; };
      const clear = (model: { deleteMany(): Promise<unknown> }) => model.deleteMany();`,
    members: 'private drop = db.note.deleteMany();',
    reads: [
      'db.$transaction([db.note.count(), db.note.findMany()])',
      'db.$transaction((tx) => tx.note.findUnique({ where: { id } }).tags())',
      'db.$queryRaw`select * from app_notes ${flag ? Prisma.sql`where id = ${id}` : Prisma.empty}`',
      'db.$extends({}).note.findMany()',
    ],
    writes: [
      'db.$queryRaw(Prisma.sql`delete from app_notes returning id`)',
      'db.$transaction([this.drop])',
      'db.$extends({}).note.deleteMany()',
      'clear(db.note)',
    ],
    doubts: [
      ['db.$queryRawUnsafe(text)', 'SQL'],
      ['db.$queryRaw`select sweep()`', 'sweep'],
      ['{ await given; }', 'cannot be followed'],
      ['(db as any)[text].deleteMany()', 'any'],
      ['(db.note[verb] as () => unknown)()', 'not a known member'],
    ],
    tables: [
      ['db.note.findMany({ where: { id }, include: { tags: true } })', 'Tag,app_notes >'],
      ['db.note.create({ data: { id, tags: { create: [{ id }] } } })', '> Tag,app_notes'],
      ['db.$transaction([db.note.count(), db.tag.deleteMany()])', 'app_notes >; > Tag'],
      ['db.note.create({ data: input })', '?'],
      ['db.note.create({ data: JSON.parse(text) })', '?'],
      [
        'db.note.create({ data: { id, ...(flag ? { id } : {}), ...(flag && { id }) } })',
        '> app_notes',
      ],
      [
        'db.note.create({ data: { id, tags: { create: [1].map((id) => ({ id })) } } })',
        '> Tag,app_notes',
      ],
      ['db.tag.update({ where: { id }, data: { note: { connect: { id } } } })', 'app_notes > Tag'],
      [
        'db.note.count({ where: { AND: filtersOf(flag) }, take: JSON.parse(text) })',
        'Tag,app_notes >',
      ],
      ['db.note.count({ where: { AND: [{ id }] }, take: JSON.parse(text) })', 'app_notes >'],
      ['db.note.findMany({ where: JSON.parse(text) })', 'Tag,app_notes >'],
      ['db.note.findMany({ orderBy: { [text]: "asc" } })', 'Tag,app_notes >'],
      ['db.note.findMany({ include: { _count: true } })', 'Tag,app_notes >'],
      ['db.note.findUnique({ where: { id } }).tags()', 'Tag,app_notes >'],
    ],
  };
}

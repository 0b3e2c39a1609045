import { expect, it } from 'vitest';
import { expectMarkedIn, installedProject } from './test-support/installed';

const RULES = ['no-unknown-database', 'no-database-outside-repository'];

const stub = (name, text) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name }),
  [`node_modules/${name}/index.d.ts`]: text,
});
const PACKAGES = {
  ...stub('tinydb', 'export function open(): Promise<{ put(row: object): Promise<void> }>;'),
  ...stub(
    'acme',
    'export class Session { query(q: object): Promise<void>; commit(): Promise<void> }',
  ),
  ...stub('redis', `export { createClient } from '@redis/client';`),
  ...stub('@redis/client', 'export function createClient(): { select(n: number): Promise<void> };'),
  ...stub('sql-prettifier', 'export function format(sql: string): string;'),
};
const importsMarked = (mark) => `
  import { Database } from 'node-sqlite3-wasm'; ${mark}
  import { open } from 'tinydb'; ${mark}
  import { Session } from 'acme'; ${mark}
  import { createClient } from 'redis'; ${mark}
  import { format } from 'sql-prettifier'; import express from 'express'; import { Kysely } from 'kysely';
  import { PrismaPg } from '@prisma/adapter-pg'; import Cursor from 'pg-cursor'; import fastify from 'fastify';`;

it('reports listed libraries and those that look like one, by the package to configure', async () => {
  const files = {
    ...PACKAGES,
    'main.ts': importsMarked('//! unknown'),
    'seed.ts': importsMarked(''),
  };
  const messages = await expectMarkedIn(installedProject(files), files, RULES);
  const named = messages.map((message) => /"from": "(.*?)"/.exec(message)[1]);
  expect(named).toEqual(['node-sqlite3-wasm', 'tinydb', 'acme', '@redis/client']);
});

it('is settled by the config, after which the queries are seen', () => {
  const clients = ['node-sqlite3-wasm', 'tinydb', 'acme', '@redis/client'].map((from) => ({
    from,
  }));
  const files = {
    ...PACKAGES,
    'authzctx.config.json': JSON.stringify({ clients }),
    'main.ts': `${importsMarked('')}
      export const save = (db: Awaited<ReturnType<typeof open>>) => db.put({}); //! outside`,
  };
  return expectMarkedIn(installedProject(files), files, RULES);
});

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { globMatcher } from '@authzctx/analysis';
import { describe, expect, test } from 'vitest';
import { temporaryTree } from '../migrate/test-support/tree';
import { findConventions, readSources } from './conventions';
import { detectPackageManager } from './package-manager';
import { installCarried, planInstall } from './carried';
import { findQueryFiles, globOf } from './query-files';
import { versionWarnings } from './versions';

test('a WebSocket gateway and a holder of a connection are not proposed', () => {
  const root = temporaryTree({
    'src/chat.ts': `import { rooms } from './db/rooms';
      @WebSocketGateway({ cors: true }) export class RoomGateway { async join() { await rooms.all(); } }
      export class PostgresDataSource { async connect() {} async close() {} getPool() {} }
      export class DbStore { async onModuleInit() {} async withTransaction() {} }`,
  });
  expect(findConventions(readSources(root))).toEqual([]);
});

test('query modules, and services that hold an ORM, are found by what they do', () => {
  const query = `import { db } from '@/lib/db/client';
    export async function all() { return db.select().from(users); }`;
  const root = temporaryTree({
    'lib/db/queries.ts': query,
    'app/(shop)/[id]/queries.ts': query,
    'app/mutations.ts': `'use server';\n${query}`,
    'lib/db/seed.ts': query,
    'lib/db/client.ts': `import pg from 'pg'; export const stop = () => pool.end();`,
    'src/tag.service.ts': `import prisma from '../prisma/client';
      export const tags = async () => prisma.tag.findMany();`,
    'src/auth.service.ts': `import { Repository } from 'typeorm';
      export class AuthService {
        constructor(private users: Repository<User>) {}
        find() { return this.users.findOne(); }
      }`,
    'src/prisma.service.ts': `import { PrismaClient } from '@prisma/client';
      export class PrismaService extends PrismaClient { onModuleInit() { return this.$connect(); } }`,
    'src/mail.service.ts': `import type { User } from './db/schema';
      export class MailService {
        constructor(private users: UserRepository) {}
        send() { return this.users.findOne(); }
      }`,
  });
  const found = findQueryFiles(root, readSources(root));
  expect(found).toEqual({
    modules: ['app/(shop)/[id]/queries.ts', 'lib/db/queries.ts'],
    services: ['src/auth.service.ts', 'src/tag.service.ts'],
  });
  const matches = globMatcher(root, [globOf(found.modules[0])]);
  const paths = [found.modules[0], 'app/shop/i/queries.ts'];
  expect(paths.map((path) => matches(join(root, path)))).toEqual([true, false]);
});

test('a version that is not supported is named, as installed or else as declared', () => {
  const root = temporaryTree({
    'package.json': {
      dependencies: { express: '^4.18.0', '@nestjs/core': '^9.4.0', fastify: '*', hono: 'latest' },
      devDependencies: { typescript: '^4.0.0' },
    },
    'node_modules/typescript/package.json': { version: '4.10.1' },
    'node_modules/fastify/package.json': { version: '60.0.0' },
  });
  expect(versionWarnings(root)).toEqual([
    'fastify 60.0.0 is untested: authzctx supports 4 to 5.',
    '@nestjs/core 9.4.0 is too old: authzctx supports 10 to 12.',
  ]);
});

test('proposes the endings that look like data access, and no others', () => {
  const root = temporaryTree({
    'src/stores.ts': `\ufeffexport class UserStore { async get() {} }
      export interface ITagStorePort { all(): Promise<string[]> }
      export class MenuStore { toggle() {} }
      export class FileStorage { async upload() {} }
      export interface AppStore { theme: string }`,
    'src/orders.ts': `import { Kysely } from 'kysely';
      export const orderQueries = (db) => ({ list: () => db.selectFrom('orders').execute() });
      export class OrderGateway { async load() {} }
      export type OrderReadModel = { id: string };`,
    'src/stores.test.ts': 'class FakeStore { async get() {} }',
    'node_modules/lib/index.ts': 'export class SessionStore { async get() {} }',
  });
  expect(findConventions(readSources(root))).toEqual([
    { suffix: 'Store', names: ['ITagStorePort', 'UserStore'] },
    { suffix: 'Gateway', names: ['OrderGateway'] },
    { suffix: 'Queries', names: ['orderQueries'] },
  ]);
});

test.each([
  [{}, 'npm'],
  [{ 'pnpm-lock.yaml': '' }, 'pnpm'],
  [{ 'yarn.lock': '' }, 'yarn'],
  [{ 'yarn.lock': '', 'app/package-lock.json': '' }, 'npm'],
  [{ 'package.json': '\ufeff{"packageManager":"pnpm@9.0.0"}', 'package-lock.json': '' }, 'pnpm'],
])('with %j the package manager is %s', (files, name) => {
  const root = temporaryTree({ '.git/HEAD': '', 'app/package.json': {}, ...files });
  expect(detectPackageManager(join(root, 'app'))).toBe(name);
});

describe('the runtime', () => {
  function tarball(version: string, text: string) {
    const cwd = temporaryTree({
      'package/package.json': { name: '@authzctx/runtime', version },
      'package/index.js': text,
    });
    return {
      name: 'runtime',
      version,
      bytes: execFileSync('tar', ['-czf', '-', 'package'], { cwd }),
    };
  }

  test('is installed, replaced by a later build, and never downgraded', () => {
    const root = temporaryTree({ 'package.json': { name: 'app' }, '.npmrc': 'offline=true\n' });
    const installed = () =>
      readFileSync(join(root, 'node_modules/@authzctx/runtime/index.js'), 'utf8');
    const first = tarball('0.10.0', 'first');
    installCarried(planInstall(root, first));
    expect([installed(), planInstall(root, first).action]).toEqual(['first', 'current']);

    const rebuilt = tarball('0.10.0', 'rebuilt');
    const upgrade = planInstall(root, rebuilt);
    expect(upgrade.action).toBe('install');
    installCarried(upgrade);
    expect(installed()).toBe('rebuilt');
    expect(readdirSync(join(root, '.authzctx')).map((name) => `.authzctx/${name}`)).toEqual([
      '.authzctx/.gitignore',
      upgrade.path,
    ]);
    expect(planInstall(root, tarball('0.9.0', 'older')).action).toBe('newer');

    rmSync(join(root, 'node_modules'), { recursive: true });
    expect(planInstall(root, rebuilt).action).toBe('install');
  });

  test('a package manager it cannot drive gets the dependency to add', () => {
    const root = temporaryTree({ 'package.json': {}, 'bun.lock': '' });
    expect(() => installCarried(planInstall(root, tarball('1.0.0', '')))).toThrow(
      /uses bun[^]*add "@authzctx\/runtime@file:\.authzctx\//,
    );
  });

  test('a broken package.json is named', () => {
    const root = temporaryTree({ 'package.json': '{' });
    expect(() => planInstall(root, tarball('1.0.0', ''))).toThrow(
      /package\.json is not valid JSON/,
    );
  });
});

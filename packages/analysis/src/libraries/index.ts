import { globMatcher } from '../config/globs';
import type { AnalysisConfig, ClientConfig } from '../model';
import { memo, wordSet } from '../support/collections';
import { betterSqlite3 } from './better-sqlite3';
import { drizzle } from './drizzle';
import { dynamodb } from './dynamodb';
import { ioredis } from './ioredis';
import { knex } from './knex';
import { kysely } from './kysely';
import type { Library, Role } from './library';
import { mikroOrm } from './mikro-orm';
import { mongodb } from './mongodb';
import { mysql2 } from './mysql2';
import { nodeSqlite } from './node-sqlite';
import { pg } from './pg';
import { pglite } from './pglite';
import { postgresJs } from './postgres-js';
import { prisma } from './prisma';
import { sequelize } from './sequelize';
import { slonik } from './slonik';
import { supabase } from './supabase';
import { typeorm } from './typeorm';

export type * from './library';

export const DATABASE_LIBRARIES: readonly Library[] = [
  betterSqlite3,
  drizzle,
  dynamodb,
  ioredis,
  knex,
  kysely,
  mikroOrm,
  mongodb,
  mysql2,
  nodeSqlite,
  pg,
  pglite,
  postgresJs,
  prisma,
  sequelize,
  slonik,
  supabase,
  typeorm,
];

/** What the config says of a member replaces what is built in. */
function extend(builtIn: Library | undefined, clients: readonly ClientConfig[]): Library {
  const stated = new Set(
    clients.flatMap((one) => [...one.reads, ...one.writes, ...one.statements]),
  );
  const base = builtIn ?? {
    name: clients[0]?.from ?? '',
    packages: /$^/,
    members: {
      passive: 'close commit connect destroy disconnect end release rollback transaction',
    },
    creates: { constructors: [], factories: [] },
  };
  const members: Library['members'] = {};
  for (const [role, words] of Object.entries(base.members)) {
    const kept = [...wordSet(words)].filter((word) => !stated.has(word.replace(/.*\./, '')));
    members[role as Role] = kept.join(' ');
  }
  for (const role of ['reads', 'writes', 'statements'] as const) {
    members[role] = [members[role] ?? '', ...clients.flatMap((one) => one[role])].join(' ');
  }
  return {
    ...base,
    members,
    judge: (use) => (stated.has(use.name) ? undefined : builtIn?.judge?.(use)),
  };
}

/** Finds the client that a file declares. The config adds clients, and members to built-in ones. */
export function libraryFinder({
  root,
  clients,
}: AnalysisConfig): (packageName: string | undefined, fileName: string) => Library | undefined {
  const matchers = clients.map((client) => ({ client, holds: globMatcher(root, [client.from]) }));
  const builtInFor = memo((name: string) =>
    DATABASE_LIBRARIES.find(({ packages }) => packages.test(name)),
  );
  const extended = new Map<string, Library>();
  return (packageName = '', fileName) => {
    const isNodeSqlite = packageName === 'node' && fileName.endsWith('/sqlite.d.ts');
    const name = isNodeSqlite ? 'node:sqlite' : packageName;
    const builtIn = builtInFor(name);
    const own = matchers
      .filter(({ client, holds }) => client.from === name || holds(fileName))
      .map(({ client }) => client);
    if (own.length === 0) return builtIn;
    const key = [builtIn?.name, ...own.map(({ from }) => from)].join('\n');
    if (!extended.has(key)) extended.set(key, extend(builtIn, own));
    return extended.get(key);
  };
}

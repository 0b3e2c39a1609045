import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { PGlite, Transaction } from '@electric-sql/pglite';
import { noStoreAt, PolicyStoreError } from '../store/errors';
import { type Database, inSchema, type Sql, TRANSACTION_MODES } from './database';
import { lockFolder } from './folder-lock';
import { readRevision } from './migrations';

async function start(dataDir?: string): Promise<PGlite> {
  const { PGlite } = await import('@electric-sql/pglite');
  // After a recovery this timer would repeat for ever, and keep the process from ending.
  const startParams = [...PGlite.defaultStartParams, '-c', 'log_startup_progress_interval=0'];
  return PGlite.create({ dataDir, startParams });
}

async function startIn(folder: string): Promise<PGlite> {
  const data = join(folder, 'data');
  if (!existsSync(data)) {
    // Set up aside, so that a first start that is killed leaves no half-made database.
    const fresh = join(folder, 'data.new');
    rmSync(fresh, { recursive: true, force: true });
    writeFileSync(join(folder, '.gitignore'), '*\n');
    await (await start(fresh)).close();
    renameSync(fresh, data);
  }
  return start(data);
}

function claimableFolder(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const names = readdirSync(folder).filter((name) => !['.DS_Store', 'lost+found'].includes(name));
  const isStore = names.includes('lock') || existsSync(join(folder, 'data', 'PG_VERSION'));
  if (names.length === 0 || isStore) return folder;
  throw new PolicyStoreError(
    'invalid',
    `${folder} holds other files and no policy store. Name a new or empty folder.`,
  );
}

/** In memory when there is no folder. */
export async function openPglite(
  folder: string | undefined,
  { schema, timeoutMs, migrate }: { schema: string; timeoutMs: number; migrate: boolean },
): Promise<Database> {
  if (folder && !migrate && !existsSync(join(folder, 'data'))) throw noStoreAt(folder);
  const release = folder ? await lockFolder(claimableFolder(folder), timeoutMs) : undefined;
  const pglite = await (folder ? startIn(folder) : start()).catch((error: unknown) => {
    release?.();
    throw error;
  });
  const sqlOf = (runner: PGlite | Transaction): Sql => ({
    query: async <Row>(text: string, values: readonly unknown[] = []) =>
      (await runner.query<Row>(inSchema(schema, text), [...values])).rows,
  });
  return {
    ...sqlOf(pglite),
    location: folder ?? 'memory',
    schema,
    transaction: (mode, body) =>
      pglite.transaction(async (transaction) => {
        await transaction.query(`set transaction ${TRANSACTION_MODES[mode]}`);
        return body(sqlOf(transaction));
      }),
    watch: async (observer) => observer.confirmed(await readRevision(sqlOf(pglite))),
    async close() {
      try {
        await pglite.close();
      } finally {
        release?.();
      }
    },
  };
}

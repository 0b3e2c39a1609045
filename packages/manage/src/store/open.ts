import { resolve } from 'node:path';
import { openPglite } from '../database/pglite';
import { describeUrl, openPostgres } from '../database/postgres';
import { asStoreError, warn } from './errors';
import { checkFlag, checkKeys, invalid, quoted } from './input';
import { createSqlStore } from './sql-store';
import type { ManagedPolicyStore, OpenPolicyStoreOptions } from './types';

const DEFAULT_FOLDER = '.authzctx-store';
const POSTGRES_URL = /^postgres(ql)?:\/\//i;
const KEYS = [
  'url',
  'folder',
  'memory',
  'schema',
  'migrate',
  'maxStaleMs',
  'timeoutMs',
  'cacheSize',
  'onError',
];

function within(key: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  return invalid(
    `${key} must be a whole number from ${lowest} to ${highest}, not ${quoted(value)}.`,
  );
}

/** Neither, for memory. */
function placeOf({ url, folder, memory }: OpenPolicyStoreOptions): {
  url?: string;
  folder?: string;
} {
  checkFlag('memory', memory);
  if ([url !== undefined, folder !== undefined, memory].filter(Boolean).length > 1) {
    invalid('Give only one of url, folder and memory.');
  }
  if (memory) return {};
  if (folder !== undefined) {
    if (typeof folder !== 'string' || folder === '') invalid('folder must be a path.');
    if (POSTGRES_URL.test(folder)) invalid('folder must be a path. Give a URL as url.');
    return { folder: resolve(folder) };
  }
  const chosen = url ?? (process.env.DATABASE_URL || undefined);
  if (chosen === undefined) return { folder: resolve(DEFAULT_FOLDER) };
  // Falling back to a folder would give each server policies of its own.
  if (!POSTGRES_URL.test(chosen)) {
    invalid(
      `${url === undefined ? 'DATABASE_URL' : "The policy store's URL"} does not start with ` +
        'postgres://. Give the policy store a PostgreSQL URL, or a folder for PGlite.',
    );
  }
  return { url: chosen };
}

/** Connects, and creates or migrates the tables. Open one for each process. */
export async function openPolicyStore(
  options: OpenPolicyStoreOptions = {},
): Promise<ManagedPolicyStore> {
  checkKeys("openPolicyStore's argument", options, KEYS);
  const { schema = 'authzctx', migrate = true, onError = warn } = options;
  if (!/^(?!pg_|public$)[a-z_][a-z\d_]{0,62}$/.test(schema)) {
    invalid(`The schema ${quoted(schema)} must be the store's own, named with a-z, 0-9 and _.`);
  }
  if (typeof onError !== 'function') invalid('onError must be a function.');
  checkFlag('migrate', migrate);
  const settings = {
    migrate,
    schema,
    onError,
    maxStaleMs: within('maxStaleMs', options.maxStaleMs ?? 5000, 100, 3_600_000),
    timeoutMs: within('timeoutMs', options.timeoutMs ?? 5000, 1, 3_600_000),
    cacheSize: within('cacheSize', options.cacheSize ?? 100_000, 1, 10_000_000),
  };
  const { url, folder } = placeOf(options);
  try {
    const database = await (url ? openPostgres(url, settings) : openPglite(folder, settings));
    return await createSqlStore(database, settings);
  } catch (error) {
    throw asStoreError(error, url ? describeUrl(url) : (folder ?? 'memory'));
  }
}

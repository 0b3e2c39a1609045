import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type AuthzctxConfig, CONFIG_FILE_NAME, defaultConfig, readConfig } from './config';

export interface FoundConfig {
  readonly config: AuthzctxConfig;
  /** The config file. None when the defaults apply. */
  readonly path: string | undefined;
}

const cache = new Map<string, { readonly stamp: string; readonly found: FoundConfig }>();

function cached(key: string, stamp: string, load: () => FoundConfig): FoundConfig {
  const entry = cache.get(key);
  if (entry?.stamp === stamp) return entry.found;
  const found = load();
  cache.set(key, { stamp, found });
  return found;
}

function nearestFolderWith(names: readonly string[], folder: string): string | undefined {
  if (names.some((name) => existsSync(join(folder, name)))) return folder;
  return dirname(folder) === folder ? undefined : nearestFolderWith(names, dirname(folder));
}

/** The nearest config at or above `dir`. It is the same object until the file changes. */
export function findConfig(dir: string): FoundConfig {
  const start = resolve(dir);
  const folder = nearestFolderWith([CONFIG_FILE_NAME], start);
  if (folder === undefined) {
    const root = nearestFolderWith(['package.json', 'tsconfig.json'], start) ?? start;
    return cached(root, '', () => ({ config: defaultConfig(root), path: undefined }));
  }
  const path = join(folder, CONFIG_FILE_NAME);
  const { mtimeMs, ctimeMs, size } = statSync(path);
  return cached(path, `${mtimeMs} ${ctimeMs} ${size}`, () => ({ config: readConfig(path), path }));
}

import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { readTextFile, UserError } from '@authzctx/analysis';

const RUNTIME = '@authzctx/runtime';

export interface Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly packageManager?: string;
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly devDependencies?: Readonly<Record<string, string>>;
}

export function foldersUpFrom(dir: string): string[] {
  const folder = resolve(dir);
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))];
}

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, 'package.json');
  if (!existsSync(path)) return undefined;
  const { text } = readTextFile(path);
  try {
    return JSON.parse(text) as Manifest;
  } catch (error) {
    throw new UserError(`${path} is not valid JSON: ${(error as Error).message}`);
  }
}

/** Yarn's Plug'n'Play has no node_modules; its map lists what is installed. */
export function isInstalled(dir: string, name: string): boolean {
  return foldersUpFrom(dir).some((folder) => {
    if (existsSync(join(folder, 'node_modules', name, 'package.json'))) return true;
    const map = join(folder, '.pnp.cjs');
    return existsSync(map) && readTextFile(map).text.includes(`"${name}"`);
  });
}

export const isRuntimeInstalled = (dir: string): boolean => isInstalled(dir, RUNTIME);

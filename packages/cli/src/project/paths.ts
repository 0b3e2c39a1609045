import { realpathSync, statSync } from 'node:fs';
import { posix, relative, sep } from 'node:path';

/** Paths here are absolute and have forward slashes, as the compiler's do. */
export const slashed = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'));

export const realPath = (path: string): string => slashed(realpathSync.native(path));

export const isWithin = (folder: string, path: string): boolean =>
  path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);

export const isDependency = (root: string, path: string): boolean =>
  path.includes('/node_modules/', isWithin(root, path) ? root.length : 0);

export const isDeclaration = (path: string): boolean => /\.d\.([cm]?ts|[^./]+\.ts)$/.test(path);

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

export function foldersUp(folder: string): string[] {
  const parent = posix.dirname(folder);
  return parent === folder || parent === '.' ? [folder] : [folder, ...foldersUp(parent)];
}

/** As a person would type it from the current folder. */
export function shown(path: string): string {
  const fromHere = relative(process.cwd(), path) || '.';
  return fromHere.startsWith('..') ? path : fromHere;
}

export function listed(names: readonly string[], limit = 8): string {
  const rest = names.length > limit ? ` and ${names.length - limit} more` : '';
  return names.slice(0, limit).join(', ') + rest;
}

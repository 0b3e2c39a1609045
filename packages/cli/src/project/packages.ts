import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { readTextFile, UserError } from '@authzctx/analysis';
import { parse as parseLeniently, type ParseError } from 'jsonc-parser';
import { globSync } from 'tinyglobby';
import type * as Yaml from 'yaml';
import { foldersUp, listed, realPath, shown } from './paths';

interface Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly workspaces?: string[] | { readonly packages?: string[] };
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly devDependencies?: Readonly<Record<string, string>>;
}

export function readManifest(folder: string): Manifest | undefined {
  const path = `${folder}/package.json`;
  if (!existsSync(path)) return undefined;
  const { text } = readTextFile(path);
  const faults: ParseError[] = [];
  const manifest = parseLeniently(text, faults, { allowTrailingComma: true }) as Manifest;
  if (!faults[0]) return manifest ?? {};
  const line = text.slice(0, faults[0].offset).split('\n').length;
  throw new UserError(`${shown(path)}:${line}: this is not valid JSON.`);
}

function pnpmPatterns(folder: string): unknown {
  const path = `${folder}/pnpm-workspace.yaml`;
  if (!existsSync(path)) return undefined;
  const { text } = readTextFile(path);
  // Loaded here because most projects never need it.
  const yaml = createRequire(import.meta.url)('yaml') as typeof Yaml;
  try {
    return (yaml.parse(text) as { packages?: unknown } | null)?.packages;
  } catch (error) {
    throw new UserError(`${shown(path)}: ${(error as Error).message}`);
  }
}

/** The folders of the npm, Yarn or pnpm workspace packages that this folder declares. */
export function workspacesOf(folder: string): string[] {
  const declared = readManifest(folder)?.workspaces;
  const patterns =
    pnpmPatterns(folder) ?? (Array.isArray(declared) ? declared : declared?.packages) ?? [];
  if (!Array.isArray(patterns) || patterns.some((pattern) => typeof pattern !== 'string')) {
    throw new UserError(`The workspace packages of ${shown(folder)} must be a list of globs.`);
  }
  if (patterns.length === 0) return [];
  const manifests = patterns.map((glob: string) => `${glob.replace(/\/+$/, '')}/package.json`);
  return globSync(manifests, { cwd: folder, absolute: true, ignore: ['**/node_modules/**'] })
    .map((path) => realPath(posix.dirname(path)))
    .filter((member) => member !== folder)
    .sort();
}

/** The installed TypeScript's major and minor version, or else the declared one's. */
export function compilerVersionAt(folder: string): readonly [number, number] | undefined {
  const folders = foldersUp(folder);
  const declaredIn = (manifest: Manifest = {}): string | undefined =>
    manifest.devDependencies?.typescript ?? manifest.dependencies?.typescript;
  for (const versionIn of [
    (at: string) => readManifest(`${at}/node_modules/typescript`)?.version,
    (at: string) => declaredIn(readManifest(at)),
  ]) {
    for (const at of folders) {
      const match = /(?:^|@)[\s^~>=v]*(\d+)(?:\.(\d+))?/.exec(versionIn(at) ?? '');
      if (match) return [Number(match[1]), Number(match[2] ?? 0)];
    }
  }
  return undefined;
}

export function dependencyWarnings(
  folders: readonly string[],
  provided: readonly string[],
): string[] {
  const missing = new Set<string>();
  for (const folder of folders) {
    const { dependencies, devDependencies } = readManifest(folder) ?? {};
    const above = foldersUp(folder);
    for (const name of Object.keys({ ...dependencies, ...devDependencies })) {
      const isInstalled = above.some((at) => existsSync(`${at}/node_modules/${name}`));
      if (!isInstalled && !provided.includes(name)) missing.add(name);
    }
  }
  if (missing.size === 0) return [];
  const remedy = folders.some((folder) => existsSync(`${folder}/.pnp.cjs`))
    ? 'Plug\'n\'Play is not read: set "nodeLinker: node-modules" in .yarnrc.yml and install.'
    : 'Install them and run this again.';
  return [
    `Dependencies are not installed (${listed([...missing], 4)}), so their types are unknown ` +
      `and results may be incomplete. ${remedy}`,
  ];
}

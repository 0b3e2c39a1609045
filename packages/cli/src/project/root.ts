import { existsSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { type AuthzctxConfig, CONFIG_FILE_NAME, readTextFile, UserError } from '@authzctx/analysis';
import { globSync } from 'tinyglobby';
import { ts } from './compiler';
import { workspacesOf } from './packages';
import { foldersUp, isFolder, listed, realPath, shown, slashed } from './paths';

export interface ProjectRoot {
  readonly root: string;
  readonly tsconfigs: readonly string[];
  readonly workspaces: readonly string[];
}

const tsconfigIn = (folder: string): string => posix.join(folder, 'tsconfig.json');

export function realFolder(dir: string): string {
  if (!isFolder(dir)) throw new UserError(`${shown(resolve(dir))} is not a folder.`);
  return realPath(dir);
}

/** Reads no more than it must: a fault in a tsconfig further up may not be this project's concern. */
function referencesFolder(parent: string, folder: string): boolean {
  const path = tsconfigIn(parent);
  if (!existsSync(path)) return false;
  const references: unknown = ts.parseConfigFileTextToJson(path, readTextFile(path).text).config
    ?.references;
  return (
    Array.isArray(references) &&
    references.some((reference?: { path?: unknown }) => {
      const target = slashed(resolve(parent, String(reference?.path)));
      return folder === (target.endsWith('.json') ? posix.dirname(target) : target);
    })
  );
}

function missingTsconfig(dir: string): UserError {
  const ignore = ['**/node_modules/**'];
  const nested = globSync('**/tsconfig*.json', { cwd: dir, deep: 4, ignore }).sort();
  const example = nested.find((path) => posix.basename(path) === 'tsconfig.json') ?? nested[0];
  const remedy = example
    ? `Found below it: ${listed(nested)}. Name one project's folder, or list the files to load in ` +
      `${CONFIG_FILE_NAME}: { "tsconfig": [${JSON.stringify(example)}] }`
    : 'Run this in a TypeScript project, or name its folder.';
  return new UserError(`There is no tsconfig.json in ${dir} or above it. ${remedy}`);
}

function configuredTsconfig(root: string, entry: string): string {
  const named = slashed(resolve(root, entry));
  const path = isFolder(named) ? tsconfigIn(named) : named;
  if (existsSync(path)) return path;
  const configFile = shown(posix.join(root, CONFIG_FILE_NAME));
  throw new UserError(`${configFile}: "tsconfig" names ${shown(path)}, which does not exist.`);
}

export function findRoot(
  start: string,
  config: AuthzctxConfig,
  isIgnored: (path: string) => boolean,
  needsTsconfig: boolean,
): ProjectRoot {
  const membersOf = (folder: string): string[] =>
    workspacesOf(folder).filter((member) => !isIgnored(member));
  if (config.tsconfig.length > 0) {
    const root = realFolder(config.root);
    const tsconfigs = config.tsconfig.map((entry) => configuredTsconfig(root, entry));
    return { root, tsconfigs, workspaces: membersOf(root) };
  }

  let root: string | undefined;
  let workspaces: string[] = [];
  for (const folder of foldersUp(start)) {
    const members = membersOf(folder);
    // Callers of a package's repositories live in its siblings, so the whole workspace is loaded.
    const takesOver =
      root === undefined
        ? existsSync(tsconfigIn(folder)) || members.length > 0
        : members.includes(root) || referencesFolder(folder, root);
    if (takesOver) [root, workspaces] = [folder, members];
    if (root === folder && existsSync(`${folder}/${CONFIG_FILE_NAME}`)) break;
    if (existsSync(`${folder}/.git`)) break;
  }
  const tsconfigs = root ? [root, ...workspaces].map(tsconfigIn).filter(existsSync) : [];
  if (!needsTsconfig && tsconfigs.length === 0) {
    return { root: root ?? realFolder(config.root), tsconfigs, workspaces };
  }
  if (!root || tsconfigs.length === 0) throw missingTsconfig(root ?? start);
  return { root, tsconfigs, workspaces };
}

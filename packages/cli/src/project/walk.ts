import { existsSync, readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { CONFIG_FILE_NAME, readTextFile } from '@authzctx/analysis';
import ignore, { type Ignore } from 'ignore';
import { foldersUp, isDeclaration, isWithin, shown } from './paths';
import type { ProjectRoot } from './root';
import type { Tsconfig } from './tsconfig';

export interface FilesOnDisk {
  /** TypeScript sources that belong to the project, whether or not a tsconfig lists them. */
  readonly sources: string[];
  /** The sources of each nested tsconfig that was not loaded. */
  readonly separate: Map<string, string[]>;
  readonly nestedConfigs: string[];
}

interface GitIgnore {
  readonly folder: string;
  readonly rules: Ignore;
}

const TOOL_FOLDERS = new Set([
  'node_modules',
  'bower_components',
  'jspm_packages',
  '.git',
  '.yarn',
  '.cache',
  '.next',
  '.nuxt',
  '.svelte-kit',
]);

function readGitIgnore(folder: string): GitIgnore {
  const rules = ignore({ ignorecase: false, allowRelativePaths: true });
  return { folder, rules: rules.add(readTextFile(`${folder}/.gitignore`).text) };
}

/** The innermost .gitignore with a matching line decides. A folder's path ends with a slash. */
function isGitIgnored(innermostFirst: readonly GitIgnore[], path: string): boolean {
  for (const { folder, rules } of innermostFirst) {
    const { ignored, unignored } = rules.test(path.slice(folder.length + 1));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Those between the repository's top and the root, unless they ignore the whole project. */
function gitIgnoresAbove(root: string): GitIgnore[] {
  const folders = foldersUp(root);
  const top = folders.findIndex((folder) => existsSync(`${folder}/.git`));
  return folders
    .slice(1, top + 1)
    .filter((folder) => existsSync(`${folder}/.gitignore`))
    .map(readGitIgnore)
    .filter((file) => !isGitIgnored([file], `${root}/`));
}

export function walkProject(
  { root, workspaces }: ProjectRoot,
  tsconfigs: readonly Tsconfig[],
  isIgnored: (path: string) => boolean,
  warn: (message: string) => void,
  wantsJavaScript?: (text: string) => boolean,
): FilesOnDisk {
  const found: FilesOnDisk = { sources: [], separate: new Map(), nestedConfigs: [] };
  const loaded = new Set([root, ...tsconfigs.map(({ folder }) => folder)]);
  const outputs = new Set([
    ...[root, ...workspaces].map((folder) => `${folder}/dist`),
    ...tsconfigs.flatMap(({ options }) => [options.outDir, options.declarationDir]),
  ]);

  const visit = (folder: string, outer: readonly GitIgnore[], outerSources: string[]): void => {
    let entries;
    try {
      entries = readdirSync(folder, { withFileTypes: true });
    } catch (error) {
      return warn(`${shown(folder)} cannot be read (${(error as NodeJS.ErrnoException).code}).`);
    }
    const hasFile = (name: string): boolean => entries.some((entry) => entry.name === name);
    const gitIgnores = hasFile('.gitignore') ? [readGitIgnore(folder), ...outer] : outer;
    let sources = loaded.has(folder) ? found.sources : outerSources;
    if (!loaded.has(folder) && hasFile('tsconfig.json')) {
      found.separate.set(`${folder}/tsconfig.json`, (sources = []));
    }
    if (folder !== root && sources === found.sources && hasFile(CONFIG_FILE_NAME)) {
      found.nestedConfigs.push(`${folder}/${CONFIG_FILE_NAME}`);
    }

    for (const entry of entries) {
      const path = posix.join(folder, entry.name);
      if (entry.isDirectory()) {
        if (TOOL_FOLDERS.has(entry.name) || (outputs.has(path) && !loaded.has(path))) continue;
        if (!isIgnored(path) && !isGitIgnored(gitIgnores, `${path}/`)) {
          visit(path, gitIgnores, sources);
        }
      } else if (entry.isFile() && /\.([cm]?ts|tsx)$/.test(path) && !isDeclaration(path)) {
        if (!isIgnored(path) && !isGitIgnored(gitIgnores, path)) sources.push(path);
      } else if (wantsJavaScript && entry.isFile() && /(?<!\.min)\.([cm]?js|jsx)$/.test(path)) {
        const isOwn = !isIgnored(path) && !isGitIgnored(gitIgnores, path);
        const isBuilt = hasFile(entry.name.replace(/js(x?)$/, 'ts$1'));
        if (isOwn && !isBuilt && wantsJavaScript(readTextFile(path).text)) sources.push(path);
      }
    }
  };

  visit(root, gitIgnoresAbove(root), found.sources);
  for (const folder of loaded) if (!isWithin(root, folder)) visit(folder, [], found.sources);
  return found;
}

import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { readManifest } from './packages';
import { foldersUp, isDeclaration, isWithin, realPath } from './paths';
import type { ProjectRoot } from './root';
import type { Tsconfig } from './tsconfig';

/** The project's own packages, as they would be if all were linked and built. */
export interface Siblings {
  readonly names: readonly string[];
  readonly folders: readonly string[];
  /** The same place in the package's own folder, for a path through its link in node_modules. */
  unlink(path: string): string;
  /** The files that this declaration file could be built from, likeliest first. */
  sourcesOf(path: string): string[];
  /** A folder that linking or building would create. */
  wouldHaveFolder(path: string): boolean;
}

interface Build {
  readonly output: string;
  readonly source: string;
}

const USUAL_OUTPUTS = ['dist', 'build', 'lib', 'out'];
const USUAL_FORMATS = ['/types', '/esm', '/cjs', ''];

function commonFolderOf(fileNames: readonly string[]): string | undefined {
  const sources = fileNames.filter((fileName) => !isDeclaration(fileName));
  return foldersUp(posix.dirname(sources[0] ?? '/')).find((folder) =>
    sources.every((fileName) => isWithin(folder, fileName)),
  );
}

function declaredBuilds({ folder, options, fileNames }: Tsconfig): Build[] {
  const output = options.declarationDir ?? options.outDir;
  if (!output || fileNames.length === 0) return [];
  // The default rootDir is the sources' common folder before TypeScript 6, and the tsconfig's since.
  const sources = options.rootDir ? [options.rootDir] : [commonFolderOf(fileNames), folder];
  return sources.flatMap((source) => (source ? { output, source } : []));
}

/** For a package built by a bundler, or with a tsconfig that was not loaded. */
function usualBuilds(folder: string): Build[] {
  return USUAL_OUTPUTS.flatMap((name) =>
    USUAL_FORMATS.map((format) => ({
      output: `${folder}/${name}${format}`,
      source: `${folder}/src`,
    })),
  );
}

export function findSiblings(
  { root, workspaces }: ProjectRoot,
  tsconfigs: readonly Tsconfig[],
): Siblings {
  const folders = [...new Set([...workspaces, ...tsconfigs.map(({ folder }) => folder)])].filter(
    (folder) => folder !== root,
  );
  const byName = new Map<string, string>();
  for (const folder of folders) {
    const name = readManifest(folder)?.name;
    if (name) byName.set(name, folder);
  }
  const builds = [
    ...tsconfigs.flatMap(declaredBuilds),
    ...[...byName.values()].flatMap(usualBuilds),
  ];
  const outputs = new Set(builds.map(({ output }) => output));
  const implied = new Set([
    ...[...outputs].flatMap(foldersUp),
    ...[...byName.keys()].flatMap((name) => foldersUp(`${root}/node_modules/${name}`)),
  ]);

  const linkTargets = new Map<string, string | undefined>();
  function targetOf(link: string, name: string): string | undefined {
    const folder = byName.get(name);
    if (folder && !linkTargets.has(link)) {
      // A copy from a registry may have a sibling's name; only a link leads to the sibling.
      const leadsThere = existsSync(link)
        ? realPath(link) === folder
        : link === `${root}/node_modules/${name}` && workspaces.includes(folder);
      linkTargets.set(link, leadsThere ? folder : undefined);
    }
    return linkTargets.get(link);
  }

  return {
    names: [...byName.keys()],
    folders,
    unlink(path) {
      const match = byName.size > 0 && /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path);
      const target = match && targetOf(match[0], match[1] ?? '');
      return match && target ? target + path.slice(match[0].length) : path;
    },
    sourcesOf(path) {
      const [extension, format] = /\.d\.([cm]?)ts$/.exec(path) ?? [];
      if (!extension) return [];
      const endings = format ? [`.${format}ts`, '.ts', '.tsx'] : ['.ts', '.tsx'];
      return builds
        .filter(({ output }) => isWithin(output, path))
        .map(({ output, source }) => source + path.slice(output.length, -extension.length))
        .flatMap((stem) => endings.map((ending) => stem + ending));
    },
    wouldHaveFolder: (path) =>
      implied.has(path) || foldersUp(path).some((folder) => outputs.has(folder)),
  };
}

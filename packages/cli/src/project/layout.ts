import { type AuthzctxConfig, globMatcher } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { ts } from './compiler';
import { mergeOptions } from './options';
import { dependencyWarnings } from './packages';
import { findRoot, realFolder } from './root';
import { RUNTIME } from './runtime';
import { findSiblings, type Siblings } from './siblings';
import {
  impliedTsconfig,
  type Owners,
  ownersAmong,
  readTsconfigs,
  type Tsconfig,
} from './tsconfig';
import { type FilesOnDisk, walkProject } from './walk';

/** What is known of a project before any source file is read. */
export interface Layout {
  readonly root: string;
  readonly owners: Owners;
  readonly siblings: Siblings;
  readonly programOptions: TS.CompilerOptions;
  readonly rootNames: readonly string[];
  /** The tsconfig from which each entry of `types` is looked up. */
  readonly globalTypes: ReadonlyMap<string, Tsconfig>;
  readonly onDisk: FilesOnDisk;
  readonly warnings: readonly string[];
  isIgnored(path: string): boolean;
}

export function readLayout(
  dir: string,
  config: AuthzctxConfig,
  wantsJavaScript?: (text: string) => boolean,
): Layout {
  const start = realFolder(dir);
  const warnings = new Set<string>();
  const warn = (message: string): void => void warnings.add(message);
  const isIgnored = globMatcher(realFolder(config.root), config.ignore);
  const found = findRoot(start, config, isIgnored, !wantsJavaScript);
  const tsconfigs =
    found.tsconfigs.length > 0
      ? readTsconfigs(found.tsconfigs, warn)
      : [impliedTsconfig(found.root)];
  const owners = ownersAmong(tsconfigs);
  const siblings = findSiblings(found, tsconfigs);
  const onDisk = walkProject(found, tsconfigs, isIgnored, warn, wantsJavaScript);

  const inUse = [...new Set([owners.largest, ...tsconfigs.filter((t) => t.fileNames.length > 0)])];
  const globalTypes = new Map<string, Tsconfig>();
  for (const tsconfig of inUse) {
    for (const name of ts.getAutomaticTypeDirectiveNames(tsconfig.options, ts.sys)) {
      if (!globalTypes.has(name)) globalTypes.set(name, tsconfig);
    }
  }
  const merged = mergeOptions(
    owners.largest.options,
    inUse.map(({ options }) => options),
  );

  // Declarations built from a source would repeat that source's repositories and globals.
  const isBuilt = (path: string): boolean => siblings.sourcesOf(path).some(ts.sys.fileExists);
  const listed = tsconfigs.flatMap(({ fileNames }) => fileNames).filter((path) => !isBuilt(path));
  const packages = [found.root, ...siblings.folders].filter((folder) => !isIgnored(folder));
  return {
    root: found.root,
    owners,
    siblings,
    programOptions: {
      ...merged,
      ...(wantsJavaScript && { allowJs: true }),
      types: [...globalTypes.keys()],
    },
    rootNames: [...new Set([...listed, ...onDisk.sources])],
    globalTypes,
    onDisk,
    warnings: [...warnings, ...dependencyWarnings(packages, [RUNTIME, ...siblings.names])],
    isIgnored,
  };
}

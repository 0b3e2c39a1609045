import { posix } from 'node:path';
import type * as TS from 'typescript';
import { ts } from './compiler';
import { type FileSystem, withAddedFiles, withSiblings } from './file-system';
import type { Layout } from './layout';
import { isDeclaration, isDependency, isWithin } from './paths';
import { namesRuntime, SHIPPED_RUNTIME_FOLDER, shippedRuntimeFile } from './runtime';

type Resolution = TS.ResolvedModuleWithFailedLookupLocations;

export interface Resolver {
  readonly cache: TS.ModuleResolutionCache;
  /** The options that this file's imports follow. */
  optionsFor(fileName: string): TS.CompilerOptions;
  resolve(specifier: string, fromFile: string, mode: TS.ResolutionMode): Resolution;
}

const RUNTIME_OPTIONS: TS.CompilerOptions = {
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
};

export const canonicalName = (path: string): string =>
  ts.sys.useCaseSensitiveFileNames ? path : path.toLowerCase();

function resolvedTo(resolvedFileName: string, isExternalLibraryImport: boolean): Resolution {
  const extension = /(\.d)?\.\w+$/.exec(resolvedFileName)?.[0] ?? '';
  return { resolvedModule: { resolvedFileName, extension, isExternalLibraryImport } };
}

const hasTypes = ({ resolvedModule }: Resolution): boolean =>
  /\.[cm]?tsx?$/.test(resolvedModule?.extension ?? '');

export function createResolver(layout: Layout, files: FileSystem): Resolver {
  const { root, owners, siblings, programOptions } = layout;
  const host = withSiblings(files, siblings);
  const cache = ts.createModuleResolutionCache(root, canonicalName, programOptions);
  const caches = new Map<TS.CompilerOptions, TS.ModuleResolutionCache>();

  function optionsFor(fileName: string): TS.CompilerOptions {
    if (isWithin(SHIPPED_RUNTIME_FOLDER, fileName)) return RUNTIME_OPTIONS;
    return isDependency(root, fileName) ? programOptions : owners.of(fileName).options;
  }

  function lookUp(specifier: string, fromFile: string, mode: TS.ResolutionMode): Resolution {
    const options = optionsFor(fromFile);
    if (!caches.has(options)) {
      const manifests = cache.getPackageJsonInfoCache();
      caches.set(options, ts.createModuleResolutionCache(root, canonicalName, options, manifests));
    }
    const own = caches.get(options);
    const result = ts.resolveModuleName(specifier, fromFile, options, host, own, undefined, mode);
    const module = result.resolvedModule;
    if (!module || isDependency(root, siblings.unlink(module.resolvedFileName))) return result;
    const source = host.sourceAt(module.resolvedFileName);
    if (source) return resolvedTo(source, false);
    const isSibling =
      module.isExternalLibraryImport &&
      !isDeclaration(module.resolvedFileName) &&
      hasTypes(result) &&
      siblings.folders.some((folder) => isWithin(folder, module.resolvedFileName));
    return isSibling ? resolvedTo(module.resolvedFileName, false) : result;
  }

  /** A copy that another package has installed comes first, so that there is one set of types. */
  function runtimeElsewhere(specifier: string, mode: TS.ResolutionMode): Resolution | undefined {
    for (const folder of siblings.folders) {
      const result = lookUp(specifier, `${folder}/index.ts`, mode);
      if (hasTypes(result)) return result;
    }
    const shipped = shippedRuntimeFile(specifier);
    return shipped ? resolvedTo(shipped, true) : undefined;
  }

  return {
    cache,
    optionsFor,
    resolve(specifier, fromFile, mode) {
      // Once installed, an adapter will see the project's own Express or Fastify.
      const isPeer = isWithin(SHIPPED_RUNTIME_FOLDER, fromFile) && !specifier.startsWith('.');
      const peer = isPeer ? lookUp(specifier, `${root}/index.ts`, mode) : undefined;
      if (peer && hasTypes(peer)) return peer;
      const result = lookUp(specifier, fromFile, mode);
      if (hasTypes(result) || !namesRuntime(specifier)) return result;
      return runtimeElsewhere(specifier, mode) ?? result;
    },
  };
}

/** The last word of an import that leads to this file. */
function importNameOf(path: string): string {
  const stem = path.replace(/(\.d)?\.\w+$/, '');
  return posix.basename(stem.replace(/\/index$/, ''));
}

/** Keeps the disk's answers, except where an added file could fill a gap or take precedence. */
export function resolverWithFiles(
  layout: Layout,
  disk: FileSystem,
  onDisk: Resolver,
  added: ReadonlySet<string>,
): Resolver {
  if (added.size === 0) return onDisk;
  const fresh = createResolver(layout, withAddedFiles(disk, added));
  const names = new Set([...added].map(importNameOf));
  return {
    ...onDisk,
    resolve(specifier, fromFile, mode) {
      const known = onDisk.resolve(specifier, fromFile, mode);
      const target = known.resolvedModule?.resolvedFileName;
      const stands = target
        ? !names.has(importNameOf(target))
        : isDependency(layout.root, fromFile);
      return stands ? known : fresh.resolve(specifier, fromFile, mode);
    },
  };
}

import type * as TS from 'typescript';
import { LIB_FOLDER, LIB_TEXTS, ts } from './compiler';
import { diskFileSystem, withAddedFiles } from './file-system';
import type { Layout } from './layout';
import { isDependency } from './paths';
import { canonicalName, createResolver, type Resolver, resolverWithFiles } from './resolver';

export interface Compilation {
  readonly program: TS.Program;
  resolveImport(specifier: string, fromFile: string): string | undefined;
}

type Parsed = Map<string, TS.SourceFile>;

const INFERRED_TYPES_FILE = '__inferred type names__.ts';

/** A parsed file is bound once, so only programs with the same settings may share it. */
const libsBySettings = new Map<string, Parsed>();

function sharedLibs(options: TS.CompilerOptions): Parsed {
  const settings = { ...options, paths: undefined, baseUrl: undefined, types: undefined };
  const key = ts.createDocumentRegistry().getKeyForCompilationSettings(settings);
  const libs: Parsed = libsBySettings.get(key) ?? new Map();
  libsBySettings.set(key, libs);
  return libs;
}

/** Returns a builder of programs, which share every parsed file and resolved import that they can. */
export function compilerFor(layout: Layout): (texts: ReadonlyMap<string, string>) => Compilation {
  const { root, programOptions: options } = layout;
  const disk = diskFileSystem(root);
  const diskResolver = createResolver(layout, disk);
  const typesCache = ts.createTypeReferenceDirectiveResolutionCache(root, canonicalName, options);
  const libs = sharedLibs(options);
  const fromDisk: Parsed = new Map();
  const lastChanged: Parsed = new Map();

  const formatOf = (fileName: string): TS.ResolutionMode =>
    ts.getImpliedNodeFormatForFile(
      fileName,
      diskResolver.cache.getPackageJsonInfoCache(),
      disk,
      diskResolver.optionsFor(fileName),
    );

  function parse(fileName: string, text: string, given: TS.CreateSourceFileOptions): TS.SourceFile {
    const isOwn = !isDependency(root, fileName);
    const { ParseAll, ParseForTypeErrors } = ts.JSDocParsingMode;
    const settings = {
      ...given,
      impliedNodeFormat: formatOf(fileName) ?? given.impliedNodeFormat,
      jsDocParsingMode: isOwn || text.includes('@authzExempt') ? ParseAll : ParseForTypeErrors,
    };
    // A dependency's nodes are reached through the checker, which sets their parents itself.
    return ts.createSourceFile(fileName, text, settings, isOwn);
  }

  function resolveTypes(
    name: string,
    fromFile: string,
    mode: TS.ResolutionMode,
  ): TS.ResolvedTypeReferenceDirectiveWithFailedLookupLocations {
    const owner = fromFile.endsWith(INFERRED_TYPES_FILE) ? layout.globalTypes.get(name) : undefined;
    if (!owner) {
      return ts.resolveTypeReferenceDirective(
        name,
        fromFile,
        options,
        disk,
        undefined,
        typesCache,
        mode,
      );
    }
    const from = `${owner.folder}/${INFERRED_TYPES_FILE}`;
    return ts.resolveTypeReferenceDirective(name, from, owner.options, disk);
  }

  function createHost(
    texts: ReadonlyMap<string, string>,
    added: ReadonlySet<string>,
    resolver: Resolver,
  ): TS.CompilerHost {
    return {
      ...withAddedFiles(disk, added),
      getSourceFile(fileName, given) {
        const original = LIB_TEXTS.get(fileName) ?? disk.readFile(fileName);
        const text = texts.get(fileName) ?? original;
        if (text === undefined) return undefined;
        const store = LIB_TEXTS.has(fileName) ? libs : text === original ? fromDisk : lastChanged;
        if (store.get(fileName)?.text !== text) {
          const settings = typeof given === 'object' ? given : { languageVersion: given };
          store.set(fileName, parse(fileName, text, settings));
        }
        return store.get(fileName);
      },
      resolveModuleNameLiterals(literals, fromFile, _reference, _options, file) {
        const own = resolver.optionsFor(fromFile);
        return literals.map((literal) =>
          resolver.resolve(literal.text, fromFile, ts.getModeForUsageLocation(file, literal, own)),
        );
      },
      resolveTypeReferenceDirectiveReferences: (references, fromFile, _reference, _options, file) =>
        references.map((reference: TS.FileReference | string) =>
          resolveTypes(
            typeof reference === 'string' ? reference : reference.fileName,
            fromFile,
            ts.getModeForFileReference(reference, file?.impliedNodeFormat),
          ),
        ),
      getModuleResolutionCache: () => resolver.cache,
      getDefaultLibLocation: () => LIB_FOLDER,
      getDefaultLibFileName: () => `${LIB_FOLDER}/${ts.getDefaultLibFileName(options)}`,
      getCanonicalFileName: canonicalName,
      useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
      getNewLine: () => '\n',
      writeFile(fileName) {
        throw new Error(`A loaded project is never emitted, but ${fileName} was.`);
      },
    };
  }

  return (texts) => {
    const added = new Set([...texts.keys()].filter((path) => !disk.fileExists(path)));
    const resolver = resolverWithFiles(layout, disk, diskResolver, added);
    const host = createHost(texts, added, resolver);
    const rootNames = [...new Set([...layout.rootNames, ...texts.keys()])];
    return {
      program: ts.createProgram({ rootNames, options, host }),
      resolveImport: (specifier, fromFile) =>
        resolver.resolve(specifier, fromFile, formatOf(fromFile)).resolvedModule?.resolvedFileName,
    };
  };
}

import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { readTextFile, UserError } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { describeDiagnostic, ts } from './compiler';
import { applyDefaults } from './options';
import { compilerVersionAt } from './packages';
import { realPath, shown } from './paths';

export interface Tsconfig {
  readonly path: string;
  readonly folder: string;
  /** With the defaults of the project's compiler version written out. */
  readonly options: TS.CompilerOptions;
  readonly fileNames: readonly string[];
}

const NO_INPUTS = [18002, 18003];
const BASE_NOT_FOUND = [5083, 6053];
const UNKNOWN_OPTION = 5023;
const MISSPELT_OPTION = 5025;
const UNKNOWN_VALUE = 6046;

const parseHost: TS.ParseConfigHost = {
  useCaseSensitiveFileNames: ts.sys.useCaseSensitiveFileNames,
  readDirectory: ts.sys.readDirectory,
  fileExists: ts.sys.fileExists,
  readFile: (path) => (existsSync(path) ? readTextFile(path).text : undefined),
};

function parse(path: string, warn: (message: string) => void): TS.ParsedCommandLine {
  const folder = posix.dirname(path);
  const file = ts.parseJsonText(path, readTextFile(path).text);
  const parsed = ts.parseJsonSourceFileConfigFileContent(file, parseHost, folder, undefined, path);
  const version = compilerVersionAt(folder);
  const isNewer = version !== undefined && (version[0] > 6 || (version[0] === 6 && version[1] > 0));
  const tolerated = [UNKNOWN_OPTION, ...(isNewer ? [MISSPELT_OPTION, UNKNOWN_VALUE] : [])];

  for (const diagnostic of ts.getConfigFileParsingDiagnostics(parsed)) {
    if (NO_INPUTS.includes(diagnostic.code)) continue;
    const message = describeDiagnostic(diagnostic, path);
    if (BASE_NOT_FOUND.includes(diagnostic.code)) {
      throw new UserError(`${message} Correct "extends", or install the package that it names.`);
    }
    if (!tolerated.includes(diagnostic.code)) throw new UserError(message);
    warn(`${message} It was left out.`);
  }
  applyDefaults(parsed.options, version?.[0]);
  return parsed;
}

/** These tsconfig files and all that they reference, each once. */
export function readTsconfigs(
  paths: readonly string[],
  warn: (message: string) => void,
): Tsconfig[] {
  const found = new Map<string, Tsconfig>();
  const visit = (named: string): void => {
    const folder = realPath(posix.dirname(named));
    const path = posix.join(folder, posix.basename(named));
    if (found.has(path)) return;
    const { options, fileNames, projectReferences = [] } = parse(path, warn);
    found.set(path, { path, folder, options, fileNames: fileNames.filter(isPresent) });

    for (const target of projectReferences.map(ts.resolveProjectReferencePath)) {
      if (existsSync(target)) visit(target);
      else throw new UserError(`${shown(path)}: the reference ${shown(target)} does not exist.`);
    }

    function isPresent(fileName: string): boolean {
      if (existsSync(fileName)) return true;
      warn(`${shown(path)} lists ${shown(fileName)}, which does not exist.`);
      return false;
    }
  };
  paths.forEach(visit);
  return [...found.values()];
}

/** What a JavaScript project with no tsconfig is read with. */
export function impliedTsconfig(folder: string): Tsconfig {
  const options = { module: ts.ModuleKind.Preserve, jsx: ts.JsxEmit.Preserve, allowJs: true };
  applyDefaults(options, undefined);
  return { path: posix.join(folder, 'tsconfig.json'), folder, options, fileNames: [] };
}

export interface Owners {
  /** The tsconfig that owns the most files. */
  readonly largest: Tsconfig;
  /** The innermost tsconfig that lists the file, or else the innermost around it. */
  of(fileName: string): Tsconfig;
}

export function ownersAmong(tsconfigs: readonly Tsconfig[]): Owners {
  // One that only gathers references has no options worth using.
  const withFiles = tsconfigs.filter(({ fileNames }) => fileNames.length > 0);
  const innermostFirst = (withFiles.length > 0 ? withFiles : tsconfigs).toSorted(
    (a, b) => b.folder.length - a.folder.length,
  );
  const listing = new Map<string, Tsconfig>();
  const sized = innermostFirst.map((tsconfig) => {
    const owned = tsconfig.fileNames.filter((fileName) => !listing.has(fileName));
    for (const fileName of owned) listing.set(fileName, tsconfig);
    return { tsconfig, size: owned.length };
  });
  const largest = sized.reduce((a, b) => (b.size > a.size ? b : a)).tsconfig;
  return {
    largest,
    of: (fileName) =>
      listing.get(fileName) ??
      innermostFirst.find(({ folder }) => fileName.startsWith(`${folder}/`)) ??
      largest,
  };
}

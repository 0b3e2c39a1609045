import { existsSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import {
  type AuthzctxConfig,
  CONFIG_FILE_NAME,
  findConfig,
  type LoadedProject,
  UserError,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { describeDiagnostic, ts } from './compiler';
import { type Layout, readLayout } from './layout';
import { foldersUp, isDependency, isWithin, listed, shown, slashed } from './paths';
import { compilerFor } from './programs';
import { RUNTIME, SHIPPED_RUNTIME_FOLDER } from './runtime';

export interface Project extends LoadedProject {
  /** When false, imports of the runtime lead to the types that the command carries. */
  readonly isRuntimeInstalled: boolean;
  withChanges(texts: ReadonlyMap<string, string>): Project;
}

const SYNTAX_ERRORS_SHOWN = 10;

function ownFiles({ root, isIgnored }: Layout, program: TS.Program): TS.SourceFile[] {
  return program
    .getSourceFiles()
    .filter(
      (file) =>
        !isDependency(root, file.fileName) &&
        !program.isSourceFileFromExternalLibrary(file) &&
        !isWithin(SHIPPED_RUNTIME_FOLDER, file.fileName) &&
        !file.fileName.endsWith('.json') &&
        !isIgnored(file.fileName),
    );
}

function notLoadedWarnings({ onDisk }: Layout, program: TS.Program): string[] {
  const separate = [...onDisk.separate]
    .filter(([, sources]) => sources.some((path) => !program.getSourceFile(path)))
    .map(([tsconfig]) => shown(tsconfig));
  return [
    separate.length > 0 &&
      `Separate projects were not loaded: ${listed(separate)}. To cover them, list them with ` +
        `your own under "tsconfig" in ${CONFIG_FILE_NAME}; to leave them out, use "ignore".`,
    onDisk.nestedConfigs.length > 0 &&
      `One config applies to a whole run, so these were not read: ` +
        `${listed(onDisk.nestedConfigs.map(shown))}. Name a folder to use its config.`,
  ].filter((warning) => warning !== false);
}

/** The parser skips what it cannot read, and that could be a repository method or a call to one. */
function refuseSyntaxErrors({ program, sourceFiles }: LoadedProject): void {
  const errors = sourceFiles.flatMap((file) => program.getSyntacticDiagnostics(file)[0] ?? []);
  if (errors.length === 0) return;
  const lines = errors.slice(0, SYNTAX_ERRORS_SHOWN).map((e) => `  ${describeDiagnostic(e)}`);
  throw new UserError(
    [
      errors.length === 1
        ? 'A file has a syntax error:'
        : `${errors.length} files have syntax errors:`,
      ...lines,
      `Correct the code, or list files that are not source under "ignore" in ${CONFIG_FILE_NAME}.`,
    ].join('\n'),
  );
}

/** Loads the whole project that `dir` is in. One that wants JavaScript needs no tsconfig. */
export function loadProject(
  dir: string,
  config: AuthzctxConfig = findConfig(dir).config,
  wantsJavaScript?: (text: string) => boolean,
): Project {
  const layout = readLayout(dir, config, wantsJavaScript);
  const { root } = layout;
  const compile = compilerFor(layout);
  const absolute = (path: string): string => slashed(resolve(root, path));
  const isRuntimeInstalled = [...foldersUp(root), ...layout.siblings.folders].some((folder) =>
    existsSync(posix.join(folder, 'node_modules', RUNTIME, 'package.json')),
  );

  function withChanges(texts: ReadonlyMap<string, string>): Project {
    const { program, resolveImport } = compile(
      new Map([...texts].map(([path, text]) => [absolute(path), text])),
    );
    return {
      root,
      ts,
      program,
      sourceFiles: ownFiles(layout, program),
      warnings: [...layout.warnings, ...notLoadedWarnings(layout, program)],
      isRuntimeInstalled,
      optionsFor: (fileName) => layout.owners.of(absolute(fileName)).options,
      resolveImport: (specifier, fromFile) => resolveImport(specifier, absolute(fromFile)),
      withChanges,
    };
  }

  const project = withChanges(new Map());
  refuseSyntaxErrors(project);
  return project;
}

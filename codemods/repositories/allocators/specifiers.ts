import { existsSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import type { LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { specifierOf } from '../../editing/imports';

const SOURCE_EXTENSION = /(\.d)?\.([cm]?)[jt]sx?$/;

/** Relative imports stay inside this: the file's package and TypeScript project. */
export function boundaryOf(project: LoadedProject, fileName: string): string {
  let folder = dirname(fileName);
  while (
    !existsSync(join(folder, 'package.json')) &&
    folder !== project.root &&
    folder !== dirname(folder)
  ) {
    folder = dirname(folder);
  }
  const options = project.optionsFor(fileName);
  const config = options.composite ? options.configFilePath : undefined;
  return typeof config === 'string' && dirname(config).length > folder.length
    ? dirname(config)
    : folder;
}

function importsOf({ ts }: LoadedProject, file: TS.SourceFile): string[] {
  return file.statements.filter(ts.isImportDeclaration).map(specifierOf);
}

/** `js`, `ts` or nothing, as the file, or failing that the project, ends its relative imports. */
function extensionHabitOf(project: LoadedProject, file: TS.SourceFile): string {
  const boundary = boundaryOf(project, file.fileName);
  for (const other of [file, ...project.sourceFiles]) {
    if (!other.fileName.startsWith(boundary)) continue;
    const relative = importsOf(project, other).find(
      (s) => s.startsWith('.') && !s.endsWith('.json'),
    );
    if (relative) return /\.[cm]?([jt]s)x?$/.exec(relative)?.[1] ?? '';
  }
  const { ModuleKind } = project.ts;
  return (project.optionsFor(file.fileName).module ?? 0) >= ModuleKind.Node16 ? 'js' : '';
}

export function relativeSpecifier(
  project: LoadedProject,
  like: TS.SourceFile,
  from: string,
  target: string,
): string {
  const habit = extensionHabitOf(project, like);
  const path = posix
    .relative(posix.dirname(from), target)
    .replace(SOURCE_EXTENSION, (_, __, format: string) =>
      habit || format ? `.${format}${habit || 'js'}` : '',
    );
  return path.startsWith('../') ? path : `./${path}`;
}

/** Through the path alias that the file already uses for the target's folder, or else relative. */
export function specifierFor(project: LoadedProject, file: TS.SourceFile, target: string): string {
  const relative = relativeSpecifier(project, file, file.fileName, target);
  const aliases = Object.keys(project.optionsFor(file.fileName).paths ?? {})
    .filter((pattern) => pattern.endsWith('*'))
    .map((pattern) => pattern.slice(0, -1));
  const stem = (path: string): string => posix.basename(path).replace(SOURCE_EXTENSION, '');
  for (const specifier of importsOf(project, file)) {
    if (!aliases.some((alias) => specifier.startsWith(alias)) || !specifier.includes('/')) continue;
    const sibling = project.resolveImport(specifier, file.fileName);
    if (sibling && dirname(sibling) === dirname(target) && stem(sibling) === stem(specifier)) {
      return `${posix.dirname(specifier)}/${posix.basename(relative)}`;
    }
  }
  return relative;
}

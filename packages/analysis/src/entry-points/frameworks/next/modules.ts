import { relative } from 'node:path';
import type * as TS from 'typescript';
import type { Tracer } from '../../../routes/tracing/model';
import { resolveAlias } from '../../../support/syntax';

const APP_FILE = /^(?:.*?\/)??app\/((?:[^_/][^/]*\/)*)([\w-]+)\.[cm]?[jt]sx?$/;
const RENDERED = /^(page|layout|template|default|loading|not-found|forbidden|unauthorized)$/;
const METADATA = /^(sitemap|robots|manifest|(apple-)?icon\d?|(opengraph|twitter)-image\d?)$/;

/** A file to which the App Router gives a meaning. */
export interface AppFile {
  readonly role: 'route' | 'rendered' | 'metadata';
  /** Below `app`, with route groups, and a slash at its end. */
  readonly folder: string;
  readonly name: string;
}

export const pathInProject = (t: Tracer, file: TS.SourceFile): string =>
  relative(t.config.root, file.fileName).replaceAll('\\', '/');

export function appFileOf(t: Tracer, file: TS.SourceFile): AppFile | undefined {
  const [, folder = '', name = ''] = APP_FILE.exec(pathInProject(t, file)) ?? [];
  if (name === 'route') return { role: 'route', folder, name };
  if (RENDERED.test(name)) return { role: 'rendered', folder, name };
  return METADATA.test(name) ? { role: 'metadata', folder, name } : undefined;
}

export const isPagesFile = (t: Tracer, file: TS.SourceFile): boolean =>
  /^(?:(?:apps|packages)\/[^/]+\/)?(?:src\/)?pages\//.test(pathInProject(t, file));

export const isMiddlewareFile = (t: Tracer, file: TS.SourceFile): boolean =>
  /^(?:(?:apps|packages)\/[^/]+\/)?(?:src\/)?(middleware|proxy)\.[jt]s$/.test(
    pathInProject(t, file),
  );

/** The directives, such as `use server`, that lead a file or a function. */
export function directivesOf({ ts }: Pick<Tracer, 'ts'>, owner: TS.Node): TS.ExpressionStatement[] {
  const body = ts.isSourceFile(owner) ? owner : (owner as TS.FunctionLikeDeclaration).body;
  const found: TS.ExpressionStatement[] = [];
  for (const statement of (body as TS.Block | undefined)?.statements ?? []) {
    if (!ts.isExpressionStatement(statement) || !ts.isStringLiteral(statement.expression)) break;
    found.push(statement);
  }
  return found;
}

export const hasDirective = (t: Tracer, owner: TS.Node, start: string): boolean =>
  directivesOf(t, owner).some(({ expression }) => expression.getText().startsWith(start, 1));

export function exportsOf(t: Tracer, file: TS.SourceFile): TS.Symbol[] {
  const module = t.checker.getSymbolAtLocation(file);
  return (module ? t.checker.getExportsOfModule(module) : []).filter(
    (one) => resolveAlias(t, one).flags & t.ts.SymbolFlags.Value,
  );
}

/** The text of a setting such as `export const runtime = 'edge'`. */
export function settingOf(t: Tracer, file: TS.SourceFile, name: string): string | undefined {
  const declaration = exportsOf(t, file).find((one) => one.name === name)?.valueDeclaration;
  return (declaration as TS.VariableDeclaration | undefined)?.initializer?.getText();
}

function importsValue(t: Tracer, statement: TS.ImportDeclaration | TS.ExportDeclaration): boolean {
  const { ts } = t;
  if (ts.isExportDeclaration(statement)) return !statement.isTypeOnly;
  const { name, namedBindings, isTypeOnly } = statement.importClause ?? {};
  if (isTypeOnly) return false;
  if (name || !namedBindings || !ts.isNamedImports(namedBindings)) return true;
  return namedBindings.elements.some((element) => {
    const symbol = t.checker.getSymbolAtLocation(element.name);
    return !element.isTypeOnly && symbol && resolveAlias(t, symbol).flags & ts.SymbolFlags.Value;
  });
}

function importsOf(t: Tracer, file: TS.SourceFile): TS.SourceFile[] {
  const { ts } = t;
  const specifiers: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) {
      if (node.moduleSpecifier && importsValue(t, node)) specifiers.push(node.moduleSpecifier);
    } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      specifiers.push(...node.arguments.slice(0, 1));
    } else ts.forEachChild(node, visit);
  };
  visit(file);
  return specifiers
    .flatMap((specifier) => t.checker.getSymbolAtLocation(specifier)?.declarations ?? [])
    .filter(ts.isSourceFile)
    .filter((one) => t.isProjectFile(one));
}

/** The project's files that these load, themselves included, short of any that `stops`. */
export function loadedBy(
  t: Tracer,
  roots: readonly TS.SourceFile[],
  stops: (file: TS.SourceFile) => boolean = () => false,
): Set<TS.SourceFile> {
  const loaded = new Set(roots.filter((root) => !stops(root)));
  for (const file of loaded) {
    const find = (): TS.SourceFile[] => importsOf(t, file);
    for (const next of t.once(`next imports ${t.idOf(file)}`, find, find)) {
      if (!stops(next)) loaded.add(next);
    }
  }
  return loaded;
}

/** The files whose components render only on the server. */
export function serverFilesOf(t: Tracer): Set<TS.SourceFile> {
  const { files } = t.index;
  const isClient = (file: TS.SourceFile): boolean => hasDirective(t, file, 'use client');
  const client = loadedBy(t, files.filter(isClient), (file) => hasDirective(t, file, 'use server'));
  const roots = files.filter((file) => appFileOf(t, file));
  return new Set([...loadedBy(t, roots, isClient)].filter((file) => !client.has(file)));
}

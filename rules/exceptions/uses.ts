import { type Analysis, perAnalysis } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { memo } from '../../packages/analysis/src/support/collections';
import { partsOf } from '../../packages/analysis/src/support/syntax';
import { RUNTIME_PACKAGE } from '../../packages/analysis/src/support/tools';
import { nodesOf } from '../wrappers/nodes';
import { wrapperTypesOf } from '../wrappers/types';

const TESTING_SPECIFIER = /(^|\/)@authzctx\/runtime\/(dist\/\w+\/)?testing(\/|$)/;
const TESTING_SOURCE = /\/(src|types)\/testing\/(setup\/)?[^/]+$/;

/** A way around the policies. */
export type Way = 'bypass' | 'grant' | 'testing';

/** The runtime's functions that make an exception. */
const WAYS = new Map<string, Way>([
  ['runAuthzWithoutRequest', 'bypass'],
  ['withGrant', 'grant'],
]);

interface Finder {
  readonly waysOf: (exported: TS.Symbol) => readonly Way[];
  readonly gives: (receiver: TS.Type, name: string) => boolean;
}

const finderOf = perAnalysis((analysis): Finder => {
  const { ts, checker } = analysis;
  const { declaredTypeOf } = wrapperTypesOf(analysis);

  function wayDeclaredBy(symbol: TS.Symbol | undefined): Way | undefined {
    const declaration = symbol?.declarations?.find(
      (one) => analysis.packageOf(one) === RUNTIME_PACKAGE,
    );
    if (!declaration) return undefined;
    const isTesting = TESTING_SOURCE.test(declaration.getSourceFile().fileName);
    return WAYS.get(symbol?.name ?? '') ?? (isTesting ? 'testing' : undefined);
  }

  /** What an exported value gives its importer, through re-exports, `const` copies and namespaces. */
  const waysOf = memo((exported: TS.Symbol): readonly Way[] => {
    const isAlias = exported.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
    const { valueDeclaration: declaration } = symbol;
    if (!declaration) return [];
    const own = wayDeclaredBy(symbol);
    if (own) return [own];
    if (!analysis.isProjectFile(declaration.getSourceFile())) return [];
    if (ts.isSourceFile(declaration)) {
      return [...new Set(checker.getExportsOfModule(symbol).flatMap(waysOf))];
    }
    const isCopy = symbol.flags & (ts.SymbolFlags.Variable | ts.SymbolFlags.Property);
    const copied = isCopy ? wayDeclaredBy(declaredTypeOf(symbol).symbol) : undefined;
    return copied ? [copied] : [];
  }, []);

  /** A receiver with no such member is `any` or as good as that, so the name has to do. */
  function gives(receiver: TS.Type, name: string): boolean {
    return partsOf(checker.getApparentType(receiver.getNonNullableType())).some((part) => {
      const member = part.getProperty(name);
      if (!member) return true;
      return !!(wayDeclaredBy(member) ?? wayDeclaredBy(declaredTypeOf(member).symbol));
    });
  }

  return { waysOf, gives };
});

type Found = (way: Way, node: TS.Node) => void;

function findAccesses(analysis: Analysis, finder: Finder, file: TS.SourceFile, found: Found): void {
  const { ts, checker } = analysis;
  const kind = ts.SyntaxKind;
  const check = (key: TS.Node, names: readonly string[], receiver: TS.Node): void => {
    for (const name of names) {
      const way = WAYS.get(name);
      if (way && finder.gives(checker.getTypeAtLocation(receiver), name)) found(way, key);
    }
  };
  const textsOf = (key: TS.Node): string[] =>
    ts.isLiteralExpression(key)
      ? [key.text]
      : partsOf(checker.getTypeAtLocation(key)).flatMap((one) =>
          one.isStringLiteral() ? one.value : [],
        );
  const namesOf = (key: TS.Node): string[] =>
    ts.isComputedPropertyName(key) ? textsOf(key.expression) : [(key as TS.Identifier).text];

  for (const access of nodesOf<TS.PropertyAccessExpression>(
    ts,
    file,
    kind.PropertyAccessExpression,
  )) {
    if (WAYS.has(access.name.text)) check(access.name, [access.name.text], access.expression);
  }
  for (const access of nodesOf<TS.ElementAccessExpression>(
    ts,
    file,
    kind.ElementAccessExpression,
  )) {
    const key = access.argumentExpression;
    check(key, textsOf(key), access.expression);
  }
  for (const pattern of nodesOf<TS.ObjectBindingPattern>(ts, file, kind.ObjectBindingPattern)) {
    for (const { propertyName, name } of pattern.elements) {
      const key = propertyName ?? name;
      check(key, namesOf(key), pattern);
    }
  }
  for (const { left, right } of nodesOf<TS.BinaryExpression>(ts, file, kind.BinaryExpression)) {
    if (!ts.isObjectLiteralExpression(left)) continue;
    for (const { name } of left.properties) {
      if (name) check(name, namesOf(name), right);
    }
  }
}

/** Each module that the file loads, with the names it takes. No names means the whole module. */
function importsOf(
  { ts }: Analysis,
  file: TS.SourceFile,
): { specifier: TS.Expression | undefined; names?: readonly TS.Node[] }[] {
  const kind = ts.SyntaxKind;
  type Declaration = TS.ImportDeclaration | TS.ExportDeclaration;
  const declared = nodesOf<Declaration>(ts, file, kind.ImportDeclaration, kind.ExportDeclaration);
  const named = declared.flatMap((node) => {
    const clause = ts.isImportDeclaration(node) ? node.importClause : undefined;
    if ((ts.isExportDeclaration(node) ? node : clause)?.isTypeOnly) return [];
    const bindings = ts.isExportDeclaration(node) ? node.exportClause : clause?.namedBindings;
    const elements = bindings && 'elements' in bindings ? [...bindings.elements] : undefined;
    const values = elements?.filter(({ isTypeOnly }) => !isTypeOnly).map(({ name }) => name);
    const names = clause?.name && (values || !bindings) ? [clause.name, ...(values ?? [])] : values;
    const hasOnlyTypes = names?.length === 0 && elements?.length !== 0;
    return hasOnlyTypes ? [] : { specifier: node.moduleSpecifier, names };
  });
  const required = nodesOf<TS.ExternalModuleReference>(ts, file, kind.ExternalModuleReference)
    .filter(({ parent }) => !parent.isTypeOnly)
    .map(({ expression }) => ({ specifier: expression }));
  const called = nodesOf<TS.CallExpression>(ts, file, kind.CallExpression)
    .filter(
      ({ expression: callee }) =>
        callee.kind === kind.ImportKeyword ||
        (ts.isIdentifier(callee) && callee.text === 'require'),
    )
    .map((call) => ({ specifier: call.arguments[0] }));
  return [...named, ...required, ...called];
}

function findImports(analysis: Analysis, finder: Finder, file: TS.SourceFile, found: Found): void {
  const { ts, checker } = analysis;
  for (const { specifier, names } of importsOf(analysis, file)) {
    if (!specifier) continue;
    const path = ts.isStringLiteralLike(specifier)
      ? specifier.text
      : (checker.getTypeAtLocation(specifier) as Partial<TS.StringLiteralType>).value;
    if (TESTING_SPECIFIER.test(path ?? '')) {
      found('testing', specifier);
      continue;
    }
    for (const node of names ?? [specifier]) {
      const symbol = checker.getSymbolAtLocation(node);
      for (const way of symbol ? finder.waysOf(symbol) : []) found(way, node);
    }
  }
}

export interface Use {
  readonly way: Way;
  readonly node: TS.Node;
}

/** Each place where a file names or imports a way around the policies. */
export function usesIn(analysis: Analysis, file: TS.SourceFile): Use[] {
  const uses: Use[] = [];
  const found: Found = (way, node) => void uses.push({ way, node });
  findAccesses(analysis, finderOf(analysis), file, found);
  findImports(analysis, finderOf(analysis), file, found);
  return uses;
}

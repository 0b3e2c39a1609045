import { type Analysis, type AuthzctxConfig, globMatcher, isTestFile } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { memo } from '../packages/analysis/src/support/collections';
import { partsOf } from '../packages/analysis/src/support/syntax';
import { RUNTIME_PACKAGE } from '../packages/analysis/src/support/tools';
import type { Rule } from './rule';
import { nodesOf } from './wrappers/nodes';
import { wrapperTypesOf } from './wrappers/types';

const BYPASS = 'runAuthzWithoutRequest';
const TESTING_SPECIFIER = /(^|\/)@authzctx\/runtime\/(dist\/\w+\/)?testing(\/|$)/;
const TESTING_SOURCE = /\/(src|types)\/testing\/(setup\/)?[^/]+$/;
const SETUP_FILE =
  /[\\/]((jest|vitest|tests?)[.-]?(global[.-]?)?(setup|teardown)|setup[.-]?(jest|vitest|tests?)|global[.-]?(setup|teardown)|(jest|vitest)\.config)([.-][\w.-]+|(files)?afterenv)?\.[cm]?[jt]sx?$/i;

const messages = {
  bypass:
    'runAuthzWithoutRequest skips every scope check, and this file may not use it. Use runAuthz ' +
    'with a principal, or add the file to "allow.bypass" in authzctx.config.json.',
  testing:
    '{{name}} gets around authorization and is only for tests. Move this code to a test file, ' +
    'or add the file to "allow.testing" in authzctx.config.json.',
};

type Way = keyof typeof messages;

interface Finder {
  readonly waysOf: (exported: TS.Symbol) => readonly Way[];
  readonly givesBypass: (receiver: TS.Type) => boolean;
  readonly allows: Readonly<Record<Way, (fileName: string) => boolean>>;
}

function createFinder(analysis: Analysis, config: AuthzctxConfig): Finder {
  const { ts, checker } = analysis;
  const { declaredTypeOf } = wrapperTypesOf(analysis);

  function wayDeclaredBy(symbol: TS.Symbol | undefined): Way | undefined {
    const declaration = symbol?.declarations?.find(
      (one) => analysis.packageOf(one) === RUNTIME_PACKAGE,
    );
    if (!declaration) return undefined;
    if (symbol?.name === BYPASS) return 'bypass';
    return TESTING_SOURCE.test(declaration.getSourceFile().fileName) ? 'testing' : undefined;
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
  function givesBypass(receiver: TS.Type): boolean {
    return partsOf(checker.getApparentType(receiver.getNonNullableType())).some((part) => {
      const member = part.getProperty(BYPASS);
      if (!member) return true;
      return (wayDeclaredBy(member) ?? wayDeclaredBy(declaredTypeOf(member).symbol)) === 'bypass';
    });
  }

  const allows = {
    bypass: globMatcher(config.root, config.allow.bypass),
    testing: globMatcher(config.root, config.allow.testing),
  };
  return { waysOf, givesBypass, allows };
}

type Found = (way: Way, node: TS.Node) => void;

const finders = new WeakMap<Analysis, Finder>();

function findAccesses(analysis: Analysis, finder: Finder, file: TS.SourceFile, found: Found): void {
  const { ts, checker } = analysis;
  const kind = ts.SyntaxKind;
  const namesBypass = (key: TS.Node): boolean => {
    if (ts.isLiteralExpression(key)) return key.text === BYPASS;
    const names = partsOf(checker.getTypeAtLocation(key));
    return names.some((name) => name.isStringLiteral() && name.value === BYPASS);
  };
  const isKey = (name: TS.Node): boolean =>
    ts.isComputedPropertyName(name)
      ? namesBypass(name.expression)
      : (name as TS.Identifier).text === BYPASS;
  const check = (key: TS.Node, receiver: TS.Type): void => {
    if (finder.givesBypass(receiver)) found('bypass', key);
  };

  for (const access of nodesOf<TS.PropertyAccessExpression>(
    ts,
    file,
    kind.PropertyAccessExpression,
  )) {
    if (access.name.text === BYPASS)
      check(access.name, checker.getTypeAtLocation(access.expression));
  }
  for (const access of nodesOf<TS.ElementAccessExpression>(
    ts,
    file,
    kind.ElementAccessExpression,
  )) {
    const key = access.argumentExpression;
    if (namesBypass(key)) check(key, checker.getTypeAtLocation(access.expression));
  }
  for (const pattern of nodesOf<TS.ObjectBindingPattern>(ts, file, kind.ObjectBindingPattern)) {
    for (const { propertyName, name } of pattern.elements) {
      const key = propertyName ?? name;
      if (isKey(key)) check(key, checker.getTypeAtLocation(pattern));
    }
  }
  for (const { left, right } of nodesOf<TS.BinaryExpression>(ts, file, kind.BinaryExpression)) {
    if (!ts.isObjectLiteralExpression(left)) continue;
    for (const { name } of left.properties) {
      if (name && isKey(name)) check(name, checker.getTypeAtLocation(right));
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

export const noStrayBypass: Rule<Way> = {
  name: 'no-stray-bypass',
  description: 'Disallow runAuthzWithoutRequest and the testing helpers outside the allowed files',
  messages,
  check({ analysis, config, file, report }) {
    const { fileName } = file;
    if (file.isDeclarationFile || isTestFile(config.root, fileName) || SETUP_FILE.test(fileName)) {
      return;
    }
    const finder = finders.get(analysis) ?? createFinder(analysis, config);
    finders.set(analysis, finder);
    const found: Found = (way, node) => {
      if (finder.allows[way](fileName)) return;
      report({ node, messageId: way, data: { name: node.getText() } });
    };
    findAccesses(analysis, finder, file, found);
    findImports(analysis, finder, file, found);
  },
};

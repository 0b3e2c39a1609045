import type * as TS from 'typescript';
import type { Analysis, Compiler } from '../model';

/** One place where a file names another module. */
export interface Import {
  readonly specifier: TS.StringLiteralLike;
  /** The package that the specifier names, if it is spelt as one. */
  readonly packageName: string | undefined;
  /** The names that it binds. */
  readonly names: readonly TS.Identifier[];
  /** It is erased by the compiler, and loads nothing. */
  readonly isTypeOnly: boolean;
}

const PACKAGE_NAME = /^(@[\w-][\w.-]*\/)?[\w-][\w.:-]*/;
const LOADS_BY_CALL = /\b(require|import)\s*\(/;

export const packageNameOf = (specifier: string): string | undefined =>
  PACKAGE_NAME.exec(specifier)?.[0];

function namesIn(ts: Compiler, node: TS.Node | undefined): TS.Identifier[] {
  if (!node) return [];
  if (ts.isIdentifier(node)) return [node];
  const { name, namedBindings, elements } = node as {
    name?: TS.Node;
    namedBindings?: TS.Node;
    elements?: readonly TS.Node[];
  };
  return [name, namedBindings, ...(elements ?? [])].flatMap((part) => namesIn(ts, part));
}

/** The module that `require('a')` or `import('a')` loads. */
export function specifierLoadedBy(ts: Compiler, node: TS.Node): TS.Expression | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  const callee = node.expression;
  const loads =
    callee.kind === ts.SyntaxKind.ImportKeyword ||
    (ts.isIdentifier(callee) && callee.text === 'require');
  return loads ? node.arguments[0] : undefined;
}

/** Imports, re-exports, `require` and `import()`, in source order. */
export function importsIn(ts: Compiler, file: TS.SourceFile): Import[] {
  const found: Import[] = [];
  const add = (specifier?: TS.Node, bound?: TS.Node, isTypeOnly = false): void => {
    if (!specifier || !ts.isStringLiteralLike(specifier)) return;
    const packageName = packageNameOf(specifier.text);
    found.push({ specifier, packageName, names: namesIn(ts, bound), isTypeOnly });
  };
  for (const node of file.statements) {
    if (ts.isImportDeclaration(node)) {
      add(node.moduleSpecifier, node.importClause, node.importClause?.isTypeOnly);
    } else if (ts.isExportDeclaration(node)) {
      add(node.moduleSpecifier, node.exportClause, node.isTypeOnly);
    } else if (
      ts.isImportEqualsDeclaration(node) &&
      ts.isExternalModuleReference(node.moduleReference)
    ) {
      add(node.moduleReference.expression, node.name, node.isTypeOnly);
    }
  }
  const pending: TS.Node[] = LOADS_BY_CALL.test(file.text) ? [file] : [];
  for (const node of pending) {
    const specifier = specifierLoadedBy(ts, node);
    const holder = specifier && (ts.isAwaitExpression(node.parent) ? node.parent : node).parent;
    add(specifier, holder && ts.isVariableDeclaration(holder) ? holder.name : undefined);
    ts.forEachChild(node, (child) => void pending.push(child));
  }
  return found.sort((a, b) => a.specifier.pos - b.specifier.pos);
}

/** The module that an import leads to. One that is only declared, with no content, is none. */
export function moduleOf({ ts, checker }: Analysis, { specifier }: Import): TS.Symbol | undefined {
  const module = checker.getSymbolAtLocation(specifier);
  const isEmpty = (one: TS.Node): boolean => ts.isModuleDeclaration(one) && !one.body;
  return module?.declarations?.every(isEmpty) ? undefined : module;
}

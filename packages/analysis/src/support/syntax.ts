import type * as TS from 'typescript';
import type { Compiler } from '../model';
import type { Tools } from './tools';

type Checking = Pick<Tools, 'ts' | 'checker'>;

export type Cast = TS.AsExpression | TS.TypeAssertion | TS.SatisfiesExpression;

export function isCast(ts: Compiler, node: TS.Node): node is Cast {
  // `satisfies` came with 4.9; before that its kind is undefined and matches nothing.
  const { AsExpression, TypeAssertionExpression, SatisfiesExpression } = ts.SyntaxKind;
  const { kind } = node;
  return kind === AsExpression || kind === TypeAssertionExpression || kind === SatisfiesExpression;
}

/** Syntax that leaves the value inside it as it is. */
export function isTransparent(
  ts: Compiler,
  node: TS.Node,
): node is Cast | TS.ParenthesizedExpression | TS.NonNullExpression {
  return ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node) || isCast(ts, node);
}

export function innermost(ts: Compiler, node: TS.Node): TS.Node {
  return isTransparent(ts, node) ? innermost(ts, node.expression) : node;
}

export function isFunctionValue(
  ts: Compiler,
  node: TS.Node,
): node is TS.ArrowFunction | TS.FunctionExpression {
  return ts.isArrowFunction(node) || ts.isFunctionExpression(node);
}

/** The `c` of `a.b.c`, `a['c']` or `c`. */
export function lastNameOf(ts: Compiler, expression: TS.Node): TS.Node | undefined {
  const node = innermost(ts, expression);
  if (ts.isPropertyAccessExpression(node)) return node.name;
  if (ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression)) {
    return node.argumentExpression;
  }
  return ts.isIdentifier(node) ? node : undefined;
}

export function textOfName(name: TS.Node | undefined): string {
  return (name as TS.Identifier | undefined)?.text ?? name?.getText() ?? '';
}

export function resolveAlias({ ts, checker }: Checking, symbol: TS.Symbol): TS.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** The declarations that a name or member access stands for, through imports. */
export function declarationsAt(tools: Checking, expression: TS.Node): readonly TS.Declaration[] {
  const { ts, checker } = tools;
  const name = ts.isQualifiedName(expression) ? expression.right : lastNameOf(ts, expression);
  if (!name) return [];
  const symbol = ts.isShorthandPropertyAssignment(name.parent)
    ? checker.getShorthandAssignmentValueSymbol(name.parent)
    : checker.getSymbolAtLocation(name);
  return (symbol && resolveAlias(tools, symbol).declarations) ?? [];
}

/** The expression that a variable, property or default export is given. */
export function valueOf(ts: Compiler, declaration: TS.Node): TS.Node | undefined {
  if (ts.isShorthandPropertyAssignment(declaration)) return declaration.name;
  if (ts.isParameter(declaration) || ts.isBindingElement(declaration)) return undefined;
  const value = ts.isExportAssignment(declaration)
    ? declaration.expression
    : (declaration as TS.VariableDeclaration).initializer;
  return value && innermost(ts, value);
}

/** The function with a body that these declarations are, hold, or name. */
export function functionOf(
  tools: Checking,
  declarations: readonly TS.Node[],
  seen = new Set<TS.Node>(),
): TS.FunctionLikeDeclaration | undefined {
  const { ts } = tools;
  for (const declaration of declarations) {
    if (seen.has(declaration) || ts.isAccessor(declaration)) continue;
    seen.add(declaration);
    const value = valueOf(ts, declaration) ?? declaration;
    const found = ts.isFunctionLike(value)
      ? (value as TS.FunctionLikeDeclaration)
      : functionOf(tools, declarationsAt(tools, value), seen);
    if (found?.body) return found;
  }
  return undefined;
}

export function partsOf(type: TS.Type): readonly TS.Type[] {
  return type.isUnion() ? type.types : [type];
}

/** The expressions that a function returns. */
export function resultsOf({ ts }: Checking, { body }: TS.FunctionLikeDeclaration): TS.Node[] {
  if (!body || !ts.isBlock(body)) return body ? [body] : [];
  const results: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isReturnStatement(node) && node.expression) results.push(node.expression);
    else if (!ts.isFunctionLike(node) && !ts.isExpressionStatement(node))
      ts.forEachChild(node, visit);
  };
  visit(body);
  return results;
}

/** `jest.fn` for `jest\n  .fn`: names alone, whatever lies between them. Other parts are `?`. */
export function dottedNameOf(ts: Compiler, expression: TS.Node): string {
  const node = innermost(ts, expression);
  const name = node.kind === ts.SyntaxKind.ThisKeyword ? 'this' : textOfName(lastNameOf(ts, node));
  const isMember = ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
  return `${isMember ? `${dottedNameOf(ts, node.expression)}.` : ''}${name || '?'}`;
}

/** A framework calls its methods and sends on what they return, so it is never a repository. */
export function isEntryPointClass(ts: Compiler, node: TS.Node): boolean {
  const isMark = (child: TS.Node): boolean =>
    ts.isDecorator(child) &&
    ts.isCallExpression(child.expression) &&
    /^(Controller|Processor|Resolver|WebSocketGateway)$/.test(
      textOfName(lastNameOf(ts, child.expression.expression)),
    );
  return ts.isClassLike(node) && !!ts.forEachChild(node, isMark);
}

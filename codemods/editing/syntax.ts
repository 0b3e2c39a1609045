import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';

type Transparent =
  | TS.ParenthesizedExpression
  | TS.AsExpression
  | TS.TypeAssertion
  | TS.SatisfiesExpression
  | TS.NonNullExpression;

/** Syntax that leaves the value at run time as it is. */
export function isTransparent(ts: Compiler, node: TS.Node): node is Transparent {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  );
}

export function innermost(ts: Compiler, expression: TS.Expression): TS.Expression {
  return isTransparent(ts, expression) ? innermost(ts, expression.expression) : expression;
}

export function outermost(ts: Compiler, expression: TS.Expression): TS.Expression {
  return isTransparent(ts, expression.parent) ? outermost(ts, expression.parent) : expression;
}

export function withParentheses(ts: Compiler, expression: TS.Expression): TS.Expression {
  const { parent } = expression;
  return ts.isParenthesizedExpression(parent) ? withParentheses(ts, parent) : expression;
}

export function hasModifier(ts: Compiler, node: TS.Node, kind: TS.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && (ts.getModifiers(node) ?? []).some((m) => m.kind === kind);
}

export function isAsync(ts: Compiler, node: TS.Node): boolean {
  return hasModifier(ts, node, ts.SyntaxKind.AsyncKeyword);
}

export function isAssignment(ts: Compiler, node: TS.Node): node is TS.BinaryExpression {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
}

export function isFunctionValue(
  ts: Compiler,
  node: TS.Node,
): node is TS.ArrowFunction | TS.FunctionExpression {
  return ts.isArrowFunction(node) || ts.isFunctionExpression(node);
}

export function forEachDescendant(
  ts: Compiler,
  root: TS.Node,
  visitor: (node: TS.Node) => void,
): void {
  const visit = (node: TS.Node): void => {
    visitor(node);
    ts.forEachChild(node, visit);
  };
  ts.forEachChild(root, visit);
}

export function contains(ts: Compiler, root: TS.Node, test: (node: TS.Node) => boolean): boolean {
  const visit = (node: TS.Node): boolean | undefined => test(node) || ts.forEachChild(node, visit);
  return visit(root) === true;
}

/** The function's own return statements, not those of functions inside it. */
export function returnStatementsOf(ts: Compiler, body: TS.Node): TS.ReturnStatement[] {
  const found: TS.ReturnStatement[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isReturnStatement(node)) found.push(node);
    else if (!ts.isFunctionLike(node)) ts.forEachChild(node, visit);
  };
  ts.forEachChild(body, visit);
  return found;
}

export function returnedExpressionsOf(
  ts: Compiler,
  { body }: TS.FunctionLikeDeclaration,
): TS.Expression[] {
  if (!body) return [];
  if (!ts.isBlock(body)) return [body];
  return returnStatementsOf(ts, body).flatMap(({ expression }) => expression ?? []);
}

/** The function that this expression is a result of. */
export function functionReturning(
  ts: Compiler,
  expression: TS.Expression,
): TS.SignatureDeclaration | undefined {
  const { parent } = expression;
  if (ts.isArrowFunction(parent) && parent.body === expression) return parent;
  return ts.isReturnStatement(parent) ? ts.findAncestor(parent, ts.isFunctionLike) : undefined;
}

/** Here a new `await` would bring a rejection under a `catch`, or delay a `finally` or a disposal. */
export function awaitWouldChangeFlow(ts: Compiler, node: TS.Node): boolean {
  const disposes = (statement: TS.Statement): boolean =>
    ts.isVariableStatement(statement) &&
    (statement.declarationList.flags & ts.NodeFlags.Using) !== 0;
  for (let child = node; child.parent && !ts.isFunctionLike(child); child = child.parent) {
    const { parent } = child;
    if (ts.isBlock(parent) && parent.statements.some(disposes)) return true;
    if (!ts.isTryStatement(parent) || child === parent.finallyBlock) continue;
    if (child === parent.tryBlock || parent.finallyBlock) return true;
  }
  return false;
}

/** The name that an expression ends in: `b` for `a.b`, and for `a.b()`'s callee. */
export function lastNameOf(ts: Compiler, expression: TS.Expression): string | undefined {
  const inner = innermost(ts, expression);
  if (ts.isIdentifier(inner)) return inner.text;
  return ts.isPropertyAccessExpression(inner) ? inner.name.text : undefined;
}

export function staticNameOf(ts: Compiler, name: TS.Node | undefined): string | undefined {
  return name && (ts.isIdentifier(name) || ts.isStringLiteralLike(name)) ? name.text : undefined;
}

/** The call that has this expression as its callee. */
export function callOf(ts: Compiler, callee: TS.Expression): TS.CallExpression | undefined {
  const { parent } = callee;
  return ts.isCallExpression(parent) && parent.expression === callee ? parent : undefined;
}

/** Without a `;` before it, a statement that starts with `(` continues the line above. */
export function needsLeadingSemicolon(ts: Compiler, node: TS.Node): boolean {
  const statement = ts.findAncestor(node, ts.isExpressionStatement);
  if (statement?.getStart() !== node.getStart() || !('statements' in statement.parent))
    return false;
  const siblings = statement.parent.statements as readonly TS.Statement[];
  const previous = siblings[siblings.indexOf(statement) - 1];
  const lastToken = previous?.getLastToken();
  if (!lastToken || lastToken.kind === ts.SyntaxKind.SemicolonToken) return false;
  const closesBlock = ts.isBlock(lastToken.parent) && !ts.isExpression(lastToken.parent.parent);
  return !closesBlock;
}

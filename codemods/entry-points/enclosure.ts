import type { Analysis, Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { innermost, isAsync, outermost } from '../editing/syntax';

/** How some code can move into a callback, and still do what it did. */
export interface Enclosure {
  readonly form: 'body' | 'expression' | 'statement';
  readonly code: TS.Node;
  /** Of the callback. Without it, the callback is async if the code awaits. */
  readonly isAsync?: boolean;
  readonly keyword?: 'await ' | 'void ';
  readonly needsParentheses?: boolean;
}

/** Why it cannot, as a clause. */
export type Refusal = string;

/** Looks at the code's own nodes, not at those of functions inside it. */
export function containsOwn(
  ts: Compiler,
  root: TS.Node,
  test: (node: TS.Node) => boolean,
): boolean {
  const visit = (node: TS.Node): boolean | undefined =>
    test(node) || (!ts.isFunctionLike(node) && ts.forEachChild(node, visit));
  return visit(root) === true;
}

/** A lazy query has a `then` too, but a plain promise in its place would lack its other members. */
const isPlainPromise = (type: TS.Type | undefined): boolean => type?.symbol?.name === 'Promise';

function varsIn(ts: Compiler, root: TS.Node): string[] {
  const names: string[] = [];
  containsOwn(ts, root, (node) => {
    const isVar =
      ts.isVariableDeclaration(node) &&
      ts.isVariableDeclarationList(node.parent) &&
      !(node.parent.flags & ts.NodeFlags.BlockScoped);
    if (isVar) names.push(node.name.getText());
    return false;
  });
  return names;
}

function ofFunction(
  { ts, checker }: Analysis,
  fn: TS.FunctionLikeDeclaration,
): Enclosure | Refusal {
  const { body } = fn;
  if (!body) return 'it has no body';
  if (fn.asteriskToken) return 'a generator runs in steps, outside any callback';
  const result = checker.getSignatureFromDeclaration(fn)?.getReturnType();
  if (!isAsync(ts, fn) && !isPlainPromise(result)) return 'it does not return a promise';
  const vars = varsIn(ts, body);
  if (fn.parameters.some(({ name }) => vars.includes(name.getText()))) {
    return 'it declares a parameter again with var';
  }
  if (!ts.isBlock(body)) return { form: 'expression', code: body };
  return { form: 'body', code: body, isAsync: isAsync(ts, fn) };
}

/** For code that finishes at once. The wrapper calls it at once too, but gives back a promise. */
function keywordFor(ts: Compiler, code: TS.Node, isUsed: boolean): Enclosure['keyword'] {
  const fn = ts.findAncestor(code.parent, ts.isFunctionLike);
  if (fn) return isAsync(ts, fn) ? 'await ' : undefined;
  // At the top of a module, an error ends the process whether it is thrown or left unhandled.
  const isCaught = ts.findAncestor(code.parent, ts.isTryStatement);
  return isUsed || isCaught || ts.findAncestor(code, ts.isClassLike) ? undefined : 'void ';
}

function ofExpression(analysis: Analysis, given: TS.Expression): Enclosure | Refusal {
  const { ts, checker } = analysis;
  const inner = innermost(ts, given);
  const code = ts.isAwaitExpression(inner) ? inner.expression : given;
  const { parent } = outermost(ts, code);
  if (containsOwn(ts, code, ts.isYieldExpression)) return 'it yields';
  if (ts.isAwaitExpression(parent)) return { form: 'expression', code };
  const type = checker.getTypeAtLocation(code);
  if (isPlainPromise(type) && !containsOwn(ts, code, ts.isAwaitExpression)) {
    return { form: 'expression', code };
  }
  if (type.getProperty('then')) {
    const fn = ts.findAncestor(parent, ts.isFunctionLike);
    const isResult = ts.isReturnStatement(parent) || parent === fn;
    const isChained =
      ts.isPropertyAccessExpression(parent) && /^(then|catch|finally)$/.test(parent.name.text);
    if (isChained || (isResult && fn && isAsync(ts, fn))) return { form: 'expression', code };
    return 'it is a query that is not awaited here';
  }
  const isUsed = !ts.isExpressionStatement(code.parent);
  const keyword = keywordFor(ts, code, isUsed);
  if (!keyword) return 'it finishes at once, and the code around it cannot await';
  const needsParentheses = isUsed && ts.isExpression(code.parent);
  return { form: 'expression', code, keyword, needsParentheses };
}

function ofStatement(analysis: Analysis, code: TS.Statement): Enclosure | Refusal {
  const { ts } = analysis;
  if (ts.isExpressionStatement(code)) return ofExpression(analysis, code.expression);
  const isControl =
    ts.isIfStatement(code) || ts.isTryStatement(code) || ts.isIterationStatement(code, false);
  if (!isControl || varsIn(ts, code).length > 0) return 'it declares names that later code may use';
  const leaves = (node: TS.Node): boolean => {
    if (ts.isReturnStatement(node) || ts.isYieldExpression(node)) return true;
    if (!ts.isBreakOrContinueStatement(node)) return false;
    const loop = ts.findAncestor(node, (one) => ts.isIterationStatement(one, false));
    return !!node.label || !loop || loop.pos < code.pos;
  };
  if (containsOwn(ts, code, leaves)) return 'it jumps out of itself';
  const awaits = containsOwn(
    ts,
    code,
    (one) => ts.isAwaitExpression(one) || (ts.isForOfStatement(one) && !!one.awaitModifier),
  );
  const keyword = awaits ? 'await ' : keywordFor(ts, code, false);
  if (!keyword) return 'it finishes at once, and the code around it cannot await';
  return { form: 'statement', code, keyword, isAsync: awaits };
}

export function enclosureOf(analysis: Analysis, code: TS.Node): Enclosure | Refusal {
  const { ts } = analysis;
  if (ts.isFunctionLike(code)) return ofFunction(analysis, code as TS.FunctionLikeDeclaration);
  if (ts.isExpression(code)) return ofExpression(analysis, code);
  return ts.isStatement(code) ? ofStatement(analysis, code) : 'it is not code that runs';
}

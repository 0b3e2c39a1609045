import type * as TS from 'typescript';
import { wordSet } from '../support/collections';
import { declarationsAt, innermost, valueOf } from '../support/syntax';
import type { Tools } from '../support/tools';

const MUTATORS = wordSet('add clear delete pop push set shift splice unshift');

/** Whether an expression is, or is reached from, something that outlives a call of `fn`. */
function isState(tools: Tools, expression: TS.Node, fn: TS.Node, depth = 0): boolean {
  const { ts } = tools;
  const node = innermost(ts, expression);
  if (node.kind === ts.SyntaxKind.ThisKeyword) return true;
  if (
    ts.isPropertyAccessExpression(node) ||
    ts.isElementAccessExpression(node) ||
    ts.isAwaitExpression(node)
  ) {
    return isState(tools, node.expression, fn, depth);
  }
  if (ts.isCallExpression(node)) {
    const callee = node.expression;
    const picksMember =
      ts.isPropertyAccessExpression(callee) &&
      (/^(at|find|get)$/.test(callee.name.text) ||
        callee.expression.kind === ts.SyntaxKind.ThisKeyword);
    return picksMember && isState(tools, callee, fn, depth);
  }
  const [declaration] = ts.isIdentifier(node) ? declarationsAt(tools, node) : [];
  if (!declaration || tools.isStandard(declaration)) return false;
  if (!ts.findAncestor(declaration, (ancestor) => ancestor === fn)) return true;
  const value = valueOf(ts, declaration);
  return !!value && depth < 4 && isState(tools, value, fn, depth + 1);
}

/** A change to a field or an outer variable: an in-memory store's write, or only a cache's. */
export function changesState(tools: Tools, node: TS.Node, fn: TS.Node): boolean {
  const { ts } = tools;
  const kinds = ts.SyntaxKind;
  const isTarget = (target: TS.Node): boolean =>
    ts.isIdentifier(target) ? isState(tools, target, fn, Infinity) : isState(tools, target, fn);
  if (ts.isBinaryExpression(node)) {
    const { kind } = node.operatorToken;
    return kind >= kinds.FirstAssignment && kind <= kinds.LastAssignment && isTarget(node.left);
  }
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
    const counts = node.operator === kinds.PlusPlusToken || node.operator === kinds.MinusMinusToken;
    return counts && isTarget(node.operand);
  }
  if (ts.isDeleteExpression(node)) return isTarget(node.expression);
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return false;
  const { name, expression } = node.expression;
  const [first] = node.arguments;
  const target = name.text === 'assign' ? first : MUTATORS.has(name.text) && expression;
  return (
    !!target &&
    declarationsAt(tools, node.expression).some(tools.isStandard) &&
    isState(tools, target, fn)
  );
}

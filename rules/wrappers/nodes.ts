import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { lastNameOf, textOfName } from '../../packages/analysis/src/support/syntax';

let indexed: { file: TS.SourceFile; byKind: (TS.Node[] | undefined)[] } | undefined;

/** A file's nodes of these kinds. Rules take files in turn, so they share one walk of the latest. */
export function nodesOf<Node extends TS.Node>(
  ts: Compiler,
  file: TS.SourceFile,
  ...kinds: Node['kind'][]
): Node[] {
  if (indexed?.file !== file) {
    const byKind: (TS.Node[] | undefined)[] = [];
    // A loop, since generated code can nest deeper than the call stack.
    const pending: TS.Node[] = [file];
    const add = (node: TS.Node): void => void pending.push(node);
    for (const node of pending) {
      (byKind[node.kind] ??= []).push(node);
      ts.forEachChild(node, add);
    }
    indexed = { file, byKind };
  }
  const { byKind } = indexed;
  return ([] as TS.Node[]).concat(...kinds.map((kind) => byKind[kind] ?? [])) as Node[];
}

/** The `c` of `a.b.c()` or `c()`. */
export function calleeNameOf(ts: Compiler, call: TS.CallExpression | TS.NewExpression): string {
  return textOfName(lastNameOf(ts, call.expression));
}

/** `Object.create` for that call, and nothing for a longer or computed callee. */
export function staticNameOf(ts: Compiler, { expression }: TS.CallExpression): string {
  if (ts.isIdentifier(expression)) return expression.text;
  return ts.isPropertyAccessExpression(expression) && ts.isIdentifier(expression.expression)
    ? `${expression.expression.text}.${expression.name.text}`
    : '';
}

export function functionAround(
  ts: Compiler,
  node: TS.Node,
): TS.FunctionLikeDeclaration | undefined {
  return ts.findAncestor(node.parent, ts.isFunctionLike) as TS.FunctionLikeDeclaration | undefined;
}

export function isAsync(ts: Compiler, fn: TS.FunctionLikeDeclaration): boolean {
  return (ts.getCombinedModifierFlags(fn) & ts.ModifierFlags.Async) !== 0;
}

/** What `return` statements and arrow functions' expression bodies give. */
export function returnedValuesIn(ts: Compiler, file: TS.SourceFile): TS.Expression[] {
  const { ReturnStatement, ArrowFunction } = ts.SyntaxKind;
  return nodesOf<TS.ReturnStatement | TS.ArrowFunction>(ts, file, ReturnStatement, ArrowFunction)
    .map((node) => (ts.isReturnStatement(node) ? node.expression : node.body))
    .filter((value): value is TS.Expression => value !== undefined && !ts.isBlock(value));
}

/** The expressions of which one becomes this one's value: both sides of `a ? b : c` or `b ?? c`. */
export function branchesOf(ts: Compiler, expression: TS.Expression): TS.Expression[] {
  const { SyntaxKind } = ts;
  const branches: TS.Expression[] = [];
  const pending = [expression];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const { kind } = node;
    if (kind === SyntaxKind.ParenthesizedExpression || kind === SyntaxKind.SatisfiesExpression) {
      pending.push((node as TS.ParenthesizedExpression).expression);
    } else if (ts.isConditionalExpression(node)) pending.push(node.whenFalse, node.whenTrue);
    else if (!ts.isBinaryExpression(node)) branches.push(node);
    else {
      const operator = node.operatorToken.kind;
      if (operator === SyntaxKind.BarBarToken || operator === SyntaxKind.QuestionQuestionToken) {
        pending.push(node.right, node.left);
      } else if (
        operator === SyntaxKind.AmpersandAmpersandToken ||
        operator === SyntaxKind.CommaToken
      ) {
        pending.push(node.right);
      } else branches.push(node);
    }
  }
  return branches;
}

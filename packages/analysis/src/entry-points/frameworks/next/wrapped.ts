import type * as TS from 'typescript';
import { NEXT_WRAPPERS } from '../../../routes/needs/runtime-calls';
import { calleeNameOf, receiverOf, returnedExpressionsOf } from '../../../routes/tracing/calls';
import { foreignCallAt, originOf } from '../../../routes/tracing/libraries';
import type { Tracer } from '../../../routes/tracing/model';
import { valuesOf } from '../../../routes/tracing/values';
import { innermost } from '../../../support/syntax';
import { RUNTIME_PACKAGE } from '../../../support/tools';

const OPENERS = /^(withAuthz|runAuthz|runAuthzWithoutRequest|carry)$/;

/** Whether this call gives the function that it is handed a run. */
export function opensRun(t: Tracer, node: TS.Node): boolean {
  if (!t.ts.isCallExpression(node)) return false;
  const name = calleeNameOf(t, node);
  if (OPENERS.test(name)) return foreignCallAt(t, node, undefined)?.from === RUNTIME_PACKAGE;
  const receiver = NEXT_WRAPPERS.has(name) && receiverOf(t, node);
  return (receiver ? valuesOf(t, receiver, undefined) : []).some((value) => {
    const origin = originOf(t, value);
    return origin?.from === RUNTIME_PACKAGE && /^create(Next|Pages)Authz$/.test(origin.name);
  });
}

function isRun(t: Tracer, expression: TS.Node): boolean {
  const node = innermost(t.ts, expression);
  if (t.ts.isAwaitExpression(node)) return isRun(t, node.expression);
  return opensRun(t, node) || (t.ts.isCallExpression(node) && opensRun(t, node.expression));
}

/** Whether this function, or the one that this expression makes, runs in a run of its own. */
export function isWrapped(t: Tracer, node: TS.Node): boolean {
  const { ts } = t;
  if (ts.isFunctionLike(node)) {
    const { body } = node as TS.FunctionLikeDeclaration;
    const code = body && ts.isBlock(body) ? body.statements : [];
    const isOnlyReturn = code.every(
      (one) =>
        ts.isReturnStatement(one) ||
        (ts.isExpressionStatement(one) && ts.isStringLiteral(one.expression)),
    );
    const results = returnedExpressionsOf(t, node);
    return isOnlyReturn && results.length > 0 && results.every((one) => isRun(t, one));
  }
  if (opensRun(t, node)) return true;
  const values = ts.isExpression(node) ? valuesOf(t, node, undefined) : [];
  return (
    values.length > 0 &&
    values.every((one) => 'node' in one && one.node !== node && isWrapped(t, one.node))
  );
}

import type * as TS from 'typescript';
import { textOfName } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { argumentOf } from '../tracing/calls';
import { originOf } from '../tracing/libraries';
import type { Tracer, Value } from '../tracing/model';
import type { Framework } from './router-values';

/** Whether a route's last handler is written to hand the request to the next route that matches. */
export function passesOn(t: Tracer, handler: Value, framework: Framework): boolean {
  const { ts } = t;
  const origin = originOf(t, handler);
  if (origin?.from === RUNTIME_PACKAGE) return true;
  return (origin ? argumentOf(t, origin, 0) : [handler]).some((fn) => {
    if (fn.kind !== 'function') return false;
    const next = textOfName(fn.node.parameters[framework === 'hono' ? 1 : 2]?.name);
    const callsNext = (node: TS.Node): boolean | undefined =>
      (ts.isCallExpression(node) &&
        ts.isIdentifier(node.expression) &&
        node.expression.text === next &&
        node.arguments.every(ts.isStringLiteralLike)) ||
      ts.forEachChild(node, callsNext);
    return next !== '' && !!callsNext(fn.node);
  });
}

/** An Express handler that takes no `next`, so every request ends in it. */
export const endsRequest = (handler: Value): boolean =>
  handler.kind === 'function' &&
  handler.node.parameters.length < 3 &&
  handler.node.parameters.every((one) => !one.dotDotDotToken);

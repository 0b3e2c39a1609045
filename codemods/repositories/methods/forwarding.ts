import type * as TS from 'typescript';
import { contains } from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';

/**
 * The family that a facade's result comes straight from. While that one is migrated too, its
 * wrapper is handed on as it is, so the access is wrapped once.
 */
export function forwardedFamily(
  context: Context,
  family: Family,
  result: TS.Expression,
): Family | undefined {
  const { ts, checker, families, pending, forwarded } = context;
  const call = ts.isAwaitExpression(result) ? result.expression : result;
  if (!ts.isCallExpression(call) || ts.isOptionalChain(call)) return undefined;
  const callee = call.expression;
  if (!ts.isPropertyAccessExpression(callee)) return undefined;
  const [target, another] = families.of(checker.getSymbolAtLocation(callee.name));
  if (!target || another || !pending.has(target) || target.access !== family.access)
    return undefined;
  if (target.timing !== family.timing) return undefined;
  // Arguments are evaluated before the inner method decides.
  const mayAct = (node: TS.Node): boolean =>
    ts.isCallLikeExpression(node) || ts.isAwaitExpression(node) || ts.isDeleteExpression(node);
  if (
    family.access === 'write' &&
    [callee, ...call.arguments].some((part) => contains(ts, part, mayAct))
  ) {
    return undefined;
  }
  forwarded.set(call, family);
  return target;
}

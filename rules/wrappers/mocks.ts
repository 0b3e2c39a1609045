import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { isTransparent } from '../../packages/analysis/src/support/syntax';
import { calleeNameOf } from './nodes';

const MOCK_SETTER =
  /^(mock(Resolved|Return)Value(Once)?|resolves|returns|yields|then(Resolve|Return)|resolveTo|returnValues?)$/;
/** Assertions that are about how a call ends, or about the wrapper itself. */
const OUTCOME_ASSERTION =
  /^(rejects|doesNotReject|rejected(With)?|isRejected|fulfilled|toThrow\w*|(not)?[tT]hrows(Async)?|toBeInstanceOf|instance[oO]f)$/;

/** In a test file: the value is made by `mockRead` or `mockWrite`, or is set as a mock's result. */
export function isMockResult(ts: Compiler, value: TS.Node): boolean {
  if (/\bmock(Read|Write)/.test(value.getText())) return true;
  let { parent } = value;
  while (isTransparent(ts, parent) || ts.isConditionalExpression(parent)) ({ parent } = parent);
  return ts.isCallExpression(parent) && MOCK_SETTER.test(calleeNameOf(ts, parent));
}

/** For an argument of `expect(…).not.toBe(1)`: `expect`, `not` and `toBe`. */
export function assertionWordsOf(ts: Compiler, argument: TS.Node): string[] {
  const call = argument.parent;
  if (!ts.isCallExpression(call)) return [];
  const words = [calleeNameOf(ts, call)];
  for (let node = call.parent; ts.isPropertyAccessExpression(node); node = node.parent) {
    words.push(node.name.text);
  }
  return words;
}

export function assertsOutcome(ts: Compiler, argument: TS.Node): boolean {
  return assertionWordsOf(ts, argument).some((word) => OUTCOME_ASSERTION.test(word));
}

import type * as TS from 'typescript';
import { calleeNameOf } from '../../../routes/tracing/calls';
import type { Tracer } from '../../../routes/tracing/model';
import { chainOf, descendantsOf } from '../../authentication/chains';
import { type Purpose, purposeOfName } from '../../authentication/names';
import { calleeAt, nodesRunBy, wordAt } from '../../authentication/step-code';
import type { Rebase } from '../../authentication/user-id';
import type { Fn } from './code';
import { USER_OR_SESSION } from './user';

const REFUSAL = /^40[13]$|unauthori[sz]ed|unauthenticated|not.?authenticated|forbidden/i;
const GATE =
  /^(require|assert|ensure|check|verify|enforce|must|is|with)\w*(auth|user|login|logged|session|admin|role|permi)|^(authenticate|authorize|protect)/i;

export const refuses = (t: Tracer, fn: Fn): boolean =>
  nodesRunBy(t, fn).some((node) => REFUSAL.test(wordAt(t, node)));

/** Whether a handler turns away a caller who is not logged in, or cannot work without one. */
export function asksForUser(t: Tracer, fn: Fn, fromContext: Rebase, isStrict: boolean): boolean {
  const { ts } = t;
  const pathOf = (node: TS.Node): readonly string[] | undefined => {
    const chain = chainOf(t, node);
    return chain && fromContext(chain);
  };
  const isUser = (node: TS.Node): boolean =>
    !!pathOf(node)?.some((key) => USER_OR_SESSION.test(key));
  const isLack = (node: TS.Node): boolean =>
    ts.isPrefixUnaryExpression(node)
      ? isUser(node.operand)
      : ts.isBinaryExpression(node) &&
        /^[=!]==?$/.test(node.operatorToken.getText()) &&
        isUser(node.left);
  const leaves = (branch: TS.Node | undefined): boolean =>
    !!branch &&
    descendantsOf(t, branch).some((one) => ts.isThrowStatement(one) || ts.isReturnStatement(one));
  return descendantsOf(t, fn).some((node) => {
    if (ts.isNonNullExpression(node)) return isUser(node.expression);
    if (ts.isIfStatement(node)) {
      const test = descendantsOf(t, node.expression);
      if (test.some(isLack)) return leaves(node.thenStatement);
      return isStrict && test.some(isUser);
    }
    if (!ts.isCallExpression(node)) return false;
    if (!node.arguments.some((one) => isUser(one) || pathOf(one)?.length === 0)) return false;
    const callee = isStrict && calleeAt(t, node);
    return (
      GATE.test(calleeNameOf(t, node)) ||
      (!!callee && nodesRunBy(t, callee).some(ts.isThrowStatement))
    );
  });
}

/** Why a procedure, mutation or message is for anonymous and read-only callers too, if its name says so. */
export function purposeOf(name: string, isGated: () => boolean): Purpose | undefined {
  const purpose = purposeOfName(name);
  const area = name.split('.').at(-2) ?? '';
  // `event.register` signs up for something else.
  const isOwnAccount = /^(|auth\w*|users?|accounts?|sessions?|public|Mutation|Query)$/i.test(area);
  if (purpose === 'logout') return purpose;
  return purpose && (isOwnAccount || purpose !== 'sign-up') && !isGated() ? purpose : undefined;
}

import type * as TS from 'typescript';
import { calleeNameOf } from '../../routes/tracing/calls';
import { callsOf } from '../../routes/tracing/contexts';
import { isTableWrite } from '../early-effects';
import type { EntryPoints } from '../model';
import { functionsCalledBy } from '../outside-effects';
import { descendantsOf } from './chains';

const LAST_SEEN = /last_?(seen|activ|log(ged)?_?in|used|access|visit|online|request)|\btouch/i;

/** The calls by which code that runs on every request notes when its user was last seen. */
export function lastSeenCallsIn(
  known: EntryPoints,
  start: TS.Node,
  canWrap: (code: TS.Node) => boolean,
): TS.Node[] {
  const { t } = known.discovery;
  const { ts } = t;
  const writes = (node: TS.Node): boolean => known.reachOf(node).actions.some(isTableWrite);
  const path = new Set([start]);
  const found: TS.Node[] = [];

  function isLastSeen(call: TS.CallExpression): boolean {
    if (/^(then|catch|finally)$/.test(calleeNameOf(t, call))) return false;
    if (descendantsOf(t, call).some((one) => ts.isFunctionLike(one) && writes(one))) return false;
    // `user.lastSeenAt = now` may come just before `save(user)`.
    const statement = ts.findAncestor(call, ts.isStatement);
    const siblings = (statement?.parent as Partial<TS.Block> | undefined)?.statements;
    const before = statement && siblings?.[siblings.indexOf(statement) - 1];
    const isSet = !!before && /^[\w.]+ = /.test(before.getText());
    return LAST_SEEN.test(`${call.getText()} ${isSet ? before.getText() : ''}`) && canWrap(call);
  }

  /** A grant inside a function goes to all its callers. */
  const isOnlyForThis = (fn: TS.Node): boolean =>
    callsOf(t, fn).every((call) => ts.findAncestor(call, (outer) => path.has(outer))) ||
    /activity|last_?seen|touch/i.test((fn as TS.NamedDeclaration).name?.getText() ?? '');

  /** A write's result can be unwrapped only in the run that made it. */
  function withUnwrapping(call: TS.Node): TS.Node {
    const user = ts.findAncestor(
      call.parent,
      (one) => !ts.isAwaitExpression(one) && !ts.isParenthesizedExpression(one),
    );
    return user && ts.isPropertyAccessExpression(user) && user.name.text === 'value' ? user : call;
  }

  function visit(node: TS.Node): void {
    if (!writes(node)) return;
    if (ts.isCallExpression(node) && isLastSeen(node)) return void found.push(withUnwrapping(node));
    ts.forEachChild(node, visit);
    for (const callee of functionsCalledBy(t, node)) {
      if (path.has(callee) || !isOnlyForThis(callee)) continue;
      path.add(callee);
      visit(callee);
    }
  }

  visit(start);
  return found;
}

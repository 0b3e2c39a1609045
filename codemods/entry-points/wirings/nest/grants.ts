import { isTableWrite, lastSeenCallsIn, type Lookup } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { contains, isAsync } from '../../../editing/syntax';
import { enclosureOf } from '../../enclosure';
import type { Change, WiringContext } from '../../wiring';

export const isRead = (action: string): boolean => action.endsWith(':read');

/** What calls one of these goes on with the rest of the request. */
const CONTINUATION = /^_?(next|done|cb|callback)$/;

export function nameOf({ project: { ts } }: WiringContext, fn: TS.FunctionLikeDeclaration): string {
  const name = ts.getNameOfDeclaration(fn as TS.Declaration)?.getText() ?? 'hook';
  return ts.isClassLike(fn.parent) ? `${fn.parent.name?.text}.${name}` : name;
}

/** The largest calls in a function that `wants`, that can be wrapped, and that never continue. */
export function piecesOf(
  context: WiringContext,
  fn: TS.FunctionLikeDeclaration,
  wants: (node: TS.Node) => boolean,
): TS.Node[] {
  const { ts } = context.project;
  const names = fn.parameters
    .map(({ name }) => name.getText())
    .filter((one) => CONTINUATION.test(one));
  const continues = (node: TS.Node): boolean =>
    contains(ts, node, (one) => ts.isIdentifier(one) && names.includes(one.text));
  const pieces: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    if (!wants(node)) return;
    const isCall = ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node);
    if (isCall && !continues(node) && context.canWrap(node)) pieces.push(node);
    else ts.forEachChild(node, visit);
  };
  if (fn.body) visit(fn.body);
  return pieces;
}

/** For code that may run before its request's run opens. */
function grantInOwnRun(
  context: WiringContext,
  change: Change,
  code: TS.Node,
  ...grant: [reason: string, actions: readonly string[]]
): void {
  const { t } = context.entryPoints.discovery;
  const enclosure = enclosureOf(t, code);
  change.grant(code, ...grant);
  if (typeof enclosure === 'string') return;
  const { keyword = '', needsParentheses } = enclosure;
  const draft = change.draft(code);
  const [open, close] = needsParentheses ? ['(', ')'] : ['', ''];
  const callback = keyword === 'await ' ? 'async () => ' : '() => ';
  const run = `${keyword}${change.useSetup(draft, 'authz')}.runAuthz(${callback}`;
  draft.wrap(enclosure.code, open + run, `)${close}`, 1);
}

/** With no table known there is nothing to grant, and enforcement would refuse it unannounced. */
function leaveUnknownQuery(
  { project: { ts }, entryPoints, leave }: WiringContext,
  fn: TS.Node,
  name: string,
  reason: string,
): void {
  const { t } = entryPoints.discovery;
  const query = entryPoints
    .reachOf(fn)
    .gaps.find((gap) => ts.isCallExpression(gap) && t.databaseCallOf(gap));
  if (!query) return;
  leave(query, {
    name,
    reason: 'grant-incomplete',
    message: `This query must work for any caller (${reason}), and its tables could not be told.`,
    remedy: 'Look for denials in the audit log, and put those actions in AuthzIO.withGrant.',
  });
}

/** Grants a function those of its actions that `isGranted` picks, and lists what stays unknown. */
export function grantWithin(
  context: WiringContext,
  { node: fn, reason, mayLackRun }: Omit<Lookup, 'reason'> & { readonly reason: string },
  isGranted: (action: string) => boolean,
  taken: readonly TS.Node[] = [],
): void {
  const { ts } = context.project;
  const { reachOf } = context.entryPoints;
  const actionsOf = (node: TS.Node): string[] => reachOf(node).actions.filter(isGranted);
  const actions = actionsOf(fn);
  // Passport's guard only calls its strategy, which has a grant of its own.
  const isInherited = (one: TS.Node): boolean =>
    ts.isPropertyAccessExpression(one) && one.getText() === 'super.canActivate';
  const reachesItself = (one: TS.Node): boolean =>
    ts.isCallExpression(one) && !contains(ts, one, isInherited) && actionsOf(one).length > 0;
  const isPassportGuard =
    contains(ts, fn, isInherited) && /extends AuthGuard\(/.test(fn.parent.getText());
  if (isPassportGuard && !contains(ts, fn, reachesItself)) return;
  const name = nameOf(context, fn);
  if (actions.length === 0) return leaveUnknownQuery(context, fn, name, reason);
  const change = context.change(name, fn.name ?? fn);
  const continues = fn.parameters.some((one) => CONTINUATION.test(one.name.getText()));
  if (!continues && !mayLackRun && context.canWrap(fn)) change.grant(fn, reason, actions);
  else {
    const pieces = piecesOf(
      context,
      fn,
      (one) => !taken.includes(one) && actionsOf(one).length > 0,
    );
    for (const piece of pieces) {
      if (mayLackRun) grantInOwnRun(context, change, piece, reason, actionsOf(piece));
      else change.grant(piece, reason, actionsOf(piece));
    }
    const granted = [...pieces, ...taken].flatMap(actionsOf);
    const missing = actions.filter((action) => !granted.includes(action));
    if (missing.length > 0) {
      const cause = isAsync(ts, fn) ? 'goes on with the request' : 'cannot await';
      context.leave(fn.name ?? fn, {
        name,
        reason: 'cannot-wrap',
        message: `This code needs an exception (${reason}), but the call that needs it ${cause}.`,
        remedy: `Put just that call in AuthzIO.withGrant, for ${missing.join(', ')}.`,
      });
    }
  }
  const [gap] = reachOf(fn).gaps;
  if (gap) {
    change.leave(gap, {
      name,
      reason: 'grant-incomplete',
      message: `This call could not be followed, so the grant (${reason}) may lack an action.`,
      remedy: 'Look for denials in the audit log, and add those actions to its AuthzIO.withGrant.',
    });
  }
}

/** Lets "last seen" be written for any user. It gives the calls that do so. */
export function grantLastSeen(context: WiringContext, fn: TS.Node, done: Set<TS.Node>): TS.Node[] {
  const { entryPoints, canWrap } = context;
  const calls = lastSeenCallsIn(entryPoints, fn, canWrap);
  for (const call of calls.filter((one) => !done.has(one))) {
    done.add(call);
    const actions = entryPoints
      .reachOf(call)
      .actions.filter((one) => isRead(one) || isTableWrite(one));
    context.change('last seen', call).grant(call, 'last seen', actions);
  }
  return calls;
}

/** Only a login may write before its caller is known. */
export function grantLookup(context: WiringContext, lookup: Lookup, done: Set<TS.Node>): void {
  const { node, reason } = lookup;
  if (reason === 'login') {
    return grantWithin(context, lookup, (action) => isRead(action) || isTableWrite(action));
  }
  const writesOf = (code: TS.Node): string[] =>
    context.entryPoints.reachOf(code).actions.filter(isTableWrite);
  const lastSeen = grantLastSeen(context, node, done);
  grantWithin(context, lookup, isRead, lastSeen);
  const writes = writesOf(node).filter((one) => !lastSeen.flatMap(writesOf).includes(one));
  if (writes.length === 0) return;
  context.leave(node.name ?? node, {
    name: nameOf(context, node),
    reason: 'writes-before-login',
    message: `This code may need ${writes.join(', ')} before its caller is known.`,
    remedy: 'If every caller may make that write, put it in AuthzIO.withGrant.',
  });
}

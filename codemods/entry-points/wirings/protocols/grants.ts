import { isPending, lastSeenCallsIn } from '@authzctx/analysis';
import type { ProtocolLookup, ProtocolEntryPoint } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { enclosureOf } from '../../enclosure';
import type { Change, WiringContext } from '../../wiring';
import { except, makeAsync, ownHandlerOf, wholeOf } from './exceptions';

const writes = (action: string): boolean => !action.endsWith(':read');

function noteGaps(change: Change, { name }: ProtocolEntryPoint, [gap]: readonly TS.Node[]): void {
  if (!gap) return;
  change.leave(gap, {
    name,
    reason: 'grant-incomplete',
    message: `This call could not be followed, so ${name} may need more than it was granted.`,
    remedy: 'Run in audit mode, and add to its grant any action that the log shows as denied.',
  });
}

function leaveWrites(
  context: WiringContext,
  { node, name }: ProtocolEntryPoint,
  what: string,
  actions: readonly string[],
): void {
  context.leave(node, {
    name,
    reason: 'open-route-writes',
    message: `${what}, and needs ${actions.join(', ')}. Enforcement refuses an anonymous caller.`,
    remedy: 'If anyone may do that, put it in AuthzIO.withGrant.',
  });
}

function grantLookup(
  context: WiringContext,
  entry: ProtocolEntryPoint,
  lookup: ProtocolLookup,
): void {
  const { entryPoints, project, canWrap } = context;
  const { t } = entryPoints.discovery;
  const { code, owner, needsRun, mayAwait } = lookup;
  const reach = entryPoints.reachOf(code);
  const lastSeen = lastSeenCallsIn(entryPoints, code, canWrap).flatMap(
    (call) => entryPoints.reachOf(call).actions,
  );
  // A look-up may renew or drop the session that it finds.
  const actions = reach.actions.filter(
    (one) => !writes(one) || /session|token/i.test(one) || lastSeen.includes(one),
  );
  const others = reach.actions.filter((one) => !actions.includes(one));
  if (others.length > 0)
    leaveWrites(context, entry, 'This runs before there is a principal', others);
  if (actions.length === 0) return;

  const reason = 'session lookup';
  const change = context.change(entry.name, code, [entry]);
  noteGaps(change, entry, reach.gaps);
  const found = enclosureOf(t.analysis, code);
  const grant = { reason, actions, needsRun };
  if (typeof found !== 'string') return except(context, change, found, grant);
  const isResult = code.parent === owner || project.ts.isReturnStatement(code.parent);
  if (isPending(t, code) && isResult && mayAwait) {
    return except(context, change, { form: 'expression', code }, grant);
  }
  if (isPending(t, code) || !mayAwait || !makeAsync(context, change, owner)) {
    return change.grant(code, reason, actions);
  }
  const needsParentheses = project.ts.isExpression(code.parent) && code.parent !== owner;
  except(context, change, { form: 'expression', code, keyword: 'await ', needsParentheses }, grant);
}

function grantHandler(context: WiringContext, entry: ProtocolEntryPoint, why: string): void {
  const { name, node, steps } = entry;
  const reach = context.entryPoints.reachOfSteps(steps.slice(-1));
  const { actions } = reach;
  if (actions.length === 0) return;
  const isPublic = why === 'no login';
  if (isPublic && actions.some(writes)) {
    return leaveWrites(
      context,
      entry,
      `This ${entry.kind} asks for no login`,
      actions.filter(writes),
    );
  }
  const fn = ownHandlerOf(context, entry);
  const reason = isPublic ? `public ${name}` : why;
  if (!fn) {
    return context.leave(node, {
      name,
      reason: 'shared-handler',
      message: `This needs a grant (${reason}), but its handler is not its alone.`,
      remedy: `Call the handler inside AuthzIO.withGrant, for ${actions.join(', ')}.`,
    });
  }
  const change = context.change(name, node);
  noteGaps(change, entry, reach.gaps);
  // A socket's listener that returns nothing may have left its work running.
  const whole = !context.canWrap(fn) && entry.kind !== 'socket message' && wholeOf(context, fn);
  if (whole) except(context, change, whole, { reason, actions });
  else change.grant(fn, reason, actions);
}

/** Lets session look-ups, logins and public reads work for anonymous and read-only callers. */
export function grantOpen(context: WiringContext, found: readonly ProtocolEntryPoint[]): void {
  for (const entry of found) {
    if (entry.lookup) grantLookup(context, entry, entry.lookup);
    else if (entry.openBecause) grantHandler(context, entry, entry.openBecause);
  }
}

import { functionsOf, isTableWrite, NEST, serverLookups } from '@authzctx/analysis';
import { type Lookup, type NestEntryPoint, strategyLookups } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Wiring, WiringContext } from '../../wiring';
import { wireBackground, wireCreation } from './background';
import { grantLastSeen, grantLookup, grantWithin, isRead, nameOf } from './grants';
import { installModule } from './module';
import { leaveUnclearCallers } from './unclear-callers';

/** `routes` are all that share the handler. It is only as open as the least open of them. */
function grantOpenRoute(context: WiringContext, routes: readonly NestEntryPoint[]): void {
  const [{ handler, node, name, openBecause: reason }] = routes as [NestEntryPoint];
  if (!reason || routes.some(({ openBecause }) => !openBecause)) return;
  const mayWrite = routes.every((one) => one.mayWrite);
  const isGranted = (action: string): boolean =>
    isRead(action) || (mayWrite && isTableWrite(action));
  grantWithin(context, { node: handler, reason }, isGranted);
  const writes = context.entryPoints.reachOf(handler).actions.filter(isTableWrite);
  if (mayWrite || writes.length === 0) return;
  context.leave(node, {
    name,
    reason: 'open-route-writes',
    message: `Anyone may call this route, and it needs ${writes.join(', ')}. Enforcement will refuse anonymous callers.`,
    remedy: 'If anyone may make that write, put it in AuthzIO.withGrant.',
  });
}

/** An interceptor or a pipe runs as the caller. It holds a grant only if all its routes are open. */
function grantEnhancers(
  context: WiringContext,
  served: readonly NestEntryPoint[],
  lookups: ReadonlyMap<TS.Node, Lookup>,
  done: Set<TS.Node>,
): void {
  const uses = new Map<TS.FunctionLikeDeclaration, NestEntryPoint[]>();
  for (const entry of served) {
    for (const fn of functionsOf(entry.steps.slice(0, -1)).filter((one) => !lookups.has(one))) {
      uses.set(fn, [...(uses.get(fn) ?? []), entry]);
    }
  }
  for (const [node, entries] of uses) {
    const lastSeen = grantLastSeen(context, node, done);
    const open = entries.filter(({ openBecause }) => openBecause && openBecause !== 'logout');
    const { reachOf } = context.entryPoints;
    const granted = lastSeen.flatMap((call) => reachOf(call).actions);
    const actions = reachOf(node).actions.filter((action) => !granted.includes(action));
    if (open.length === entries.length) {
      grantWithin(context, { node, reason: 'no login' }, isRead, lastSeen);
    } else if (open[0] && actions.length > 0) {
      context.leave(node.name ?? node, {
        name: nameOf(context, node),
        reason: 'shared-with-open-route',
        message: `This needs ${actions.join(', ')}, and also runs for anonymous callers of ${open[0].name}.`,
        remedy: 'If any caller may have that, put it in AuthzIO.withGrant.',
      });
    }
  }
}

export const nest: Wiring = {
  frameworks: [],
  wire(_, context) {
    const { all, discovery } = context.entryPoints;
    const ofNest = all.filter(({ framework }) => framework.startsWith(NEST));
    if (ofNest.length === 0) return;
    const forUsers = ofNest.filter(({ drivenBy }) => drivenBy === 'user');
    if (forUsers.length > 0) installModule(context, forUsers);

    const own = ofNest.filter(({ framework }) => framework === NEST) as NestEntryPoint[];
    const served = own.filter(({ drivenBy }) => drivenBy === 'user');
    const lookups = new Map<TS.Node, Lookup>();
    for (const lookup of [
      ...strategyLookups(discovery.t),
      ...serverLookups(discovery.t),
      ...forUsers.flatMap((one) => (one as Partial<NestEntryPoint>).lookups ?? []),
    ]) {
      if (!lookups.has(lookup.node)) lookups.set(lookup.node, lookup);
    }
    const lastSeen = new Set<TS.Node>();
    for (const lookup of lookups.values()) grantLookup(context, lookup, lastSeen);
    grantEnhancers(context, served, lookups, lastSeen);
    for (const handler of new Set(served.map((one) => one.handler))) {
      grantOpenRoute(
        context,
        served.filter((one) => one.handler === handler),
      );
    }
    leaveUnclearCallers(context, served);
    wireBackground(
      context,
      own.filter(({ drivenBy }) => drivenBy === 'system'),
    );
    wireCreation(context);
  },
};

import { RUNTIME_PACKAGE } from '@authzctx/analysis';
import type { NextEntryPoint } from '@authzctx/analysis';
import { Plan } from '../../../editing/plan';
import { boundaryOf } from '../../../repositories/allocators/specifiers';
import type { Change, Wiring, WiringContext } from '../../wiring';
import { AdapterModule } from './adapter-module';
import { refusalOf } from './refusal';
import { functionIn, grantSessions } from './sessions';
import { wrapEntryPoint } from './wrap';

/** The entry points that share one piece of code, as `export { handler as GET, handler as POST }`. */
type Group = readonly [NextEntryPoint, ...NextEntryPoint[]];

function grouped<Key>(
  entries: readonly NextEntryPoint[],
  keyOf: (one: NextEntryPoint) => Key,
): Group[] {
  const groups = new Map<Key, Group>();
  for (const one of entries)
    groups.set(keyOf(one), [...(groups.get(keyOf(one)) ?? []), one] as never);
  return [...groups.values()];
}

/** Shared code holds a grant only if each of its uses should. */
function leaderOf(group: Group): NextEntryPoint {
  const isCached = ({ kind }: NextEntryPoint): boolean => kind === 'cached function';
  return group.find(isCached) ?? group.find(({ openBecause }) => !openBecause) ?? group[0];
}

function grant(
  context: WiringContext,
  change: Change,
  entry: NextEntryPoint,
  sessionActions: ReadonlySet<string>,
): void {
  const { node, name, openBecause, granted } = entry;
  if (!openBecause) return;
  const { ts } = context.project;
  if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node))
    return grantAround(change, entry);
  const code = entry.isPart ? node : functionIn(ts, node);
  const inside = code && context.canWrap(code) ? context.entryPoints.reachOf(code).actions : [];
  if (code)
    change.grant(
      code,
      openBecause,
      granted.filter((action) => inside.includes(action)),
    );
  const missing = granted.filter((one) => !inside.includes(one) && !sessionActions.has(one));
  if (missing.length > 0 || entry.isIncomplete) {
    const lack =
      missing.length > 0
        ? `needs ${missing.join(', ')} too`
        : 'makes calls that could not be followed';
    change.leave(node, {
      name,
      reason: 'grant-incomplete',
      message: `This ${entry.kind} must work for any caller (${openBecause}), and ${lack}.`,
      remedy: 'Look for denials in the audit log, and add those actions to its AuthzIO.withGrant.',
    });
  }
}

/** For a function that is only named here: its other callers must not hold the grant. */
function grantAround(change: Change, entry: NextEntryPoint): void {
  const { node, openBecause: reason = '', granted: actions } = entry;
  const draft = change.draft(node);
  const { quote } = draft.style;
  const approval = change.except(node, { reason, actions });
  const call = `${draft.use(RUNTIME_PACKAGE, 'AuthzIO')}.withGrant(${quote(reason)}, [${actions.map(quote).join(', ')}], `;
  const type = /\.tsx?$/.test(draft.file.fileName) ? `: Parameters<typeof ${node.getText()}>` : '';
  draft.wrap(node, `(...args${type}) => ${approval} ${call}() => `, '(...args))');
}

function wireGroup(
  context: WiringContext,
  group: Group,
  adapter: AdapterModule,
  all: readonly NextEntryPoint[],
  sessionActions: ReadonlySet<string>,
): void {
  const entry = leaderOf(group);
  const { node, name, kind, wrapper } = entry;
  const { t } = context.entryPoints.discovery;
  if (wrapper === 'bypass') {
    if (entry.actions.length > 0) context.change(name, node, group).bypass(node, kind);
    return;
  }
  const siblings = all.map((one) => one.node);
  const trial = new Plan<undefined>(t.ts).draft(undefined, node);
  const obstacle = wrapEntryPoint(t, trial, entry, { callee: '', rest: '' }, siblings);
  if (obstacle) {
    return context.leave(node, {
      name,
      reason: 'cannot-wrap',
      message: `This ${kind} needs a run, but ${obstacle}.`,
      remedy: 'Move its queries into an async function, and wrap that as docs/next.md shows.',
    });
  }
  const change = context.change(name, node, group);
  const draft = change.draft(node);
  const callee =
    wrapper === 'carry'
      ? `${draft.use(RUNTIME_PACKAGE, 'AuthzIO')}.carry`
      : `${adapter.use(change, draft)}.${wrapper}`;
  const refusal = wrapper === 'action' ? refusalOf(t, node, draft.style) : undefined;
  wrapEntryPoint(t, draft, entry, { callee, rest: refusal ? `, ${refusal}` : '' }, siblings);
  grant(context, change, entry, sessionActions);
  if (entry.showsNoLogin) {
    change.leave(node, {
      name,
      reason: 'no-visible-login',
      message: `This ${kind} looks up no session. It runs as the signed-in user, so enforcement refuses anonymous callers.`,
      remedy: `If it is meant to be public, put its work in AuthzIO.withGrant, for ${entry.actions.join(', ')}.`,
    });
  }
}

export const next: Wiring = {
  frameworks: ['Next.js'],
  wire(found, context) {
    const { project } = context;
    const all = found as readonly NextEntryPoint[];
    const sessionActions = grantSessions(context);
    const unwired = all.filter(({ hasRun }) => !hasRun);
    for (const { node, name, kind, isOnEdge, actions } of unwired) {
      if (!isOnEdge || actions.length === 0) continue;
      context.leave(node, {
        name,
        reason: 'edge-runtime',
        message: `This ${kind} reaches data, and the Edge runtime loads its file. Nothing is enforced there.`,
        remedy: "Set runtime: 'nodejs' for it, and run the command again.",
      });
    }
    const packageOf = ({ node }: NextEntryPoint): string =>
      boundaryOf(project, node.getSourceFile().fileName);
    // A front end that has no database of its own needs nothing.
    const withData = new Set(
      all.filter((one) => one.hasRun || one.actions.length > 0).map(packageOf),
    );
    const wanted = unwired.filter((one) => !one.isOnEdge && withData.has(packageOf(one)));
    for (const entries of grouped(wanted, (one) => `${one.router} ${packageOf(one)}`)) {
      const [{ router, node }] = entries;
      const adapter = new AdapterModule(
        context,
        router,
        entries.map((one) => one.node.getSourceFile()),
      );
      for (const group of grouped(entries, (one) => one.node)) {
        wireGroup(context, group, adapter, entries, sessionActions);
      }
      if (adapter.lacksPrincipal && entries.some(({ wrapper }) => wrapper !== 'shared')) {
        context.leave(node, {
          name: 'principal',
          reason: 'no-principal',
          message: 'No session function was found, so every caller is anonymous.',
          remedy: `Complete principal in authz-${router === 'app' ? 'next' : 'pages'}.ts.`,
        });
      }
    }
  },
};

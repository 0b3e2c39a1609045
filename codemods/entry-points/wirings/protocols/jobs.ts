import {
  type EntryPoint,
  functionsAmong,
  isPending,
  type ProtocolEntryPoint,
  queriesAtOnce,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { innermost } from '../../../editing/syntax';
import { containsOwn } from '../../enclosure';
import type { Change, Wiring, WiringContext } from '../../wiring';
import { except, type Fn, ownHandlerOf, wholeOf } from './exceptions';
import { install } from './install';

/** The promises that a function starts and that reach data, each with what is chained to it. */
function promisesIn({ entryPoints, project: { ts } }: WiringContext, fn: Fn): TS.Node[] {
  const found: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isFunctionLike(node)) return;
    const isPromise = ts.isCallExpression(node) && isPending(entryPoints.discovery.t, node);
    if (!isPromise) ts.forEachChild(node, visit);
    else if (entryPoints.reachOf(node).actions.length > 0) found.push(node);
  };
  if (fn.body) visit(fn.body);
  return found;
}

function bypassInside(context: WiringContext, change: Change, fn: Fn, reason: string): void {
  if (context.canWrap(fn)) return change.bypass(fn, reason);
  const { t } = context.entryPoints.discovery;
  // A bypass around a function that returns at once would end before the promises that it starts.
  const promises = promisesIn(context, fn);
  for (const code of promises) change.bypass(code, reason);
  const hasMore = !!fn.body && containsOwn(t.ts, fn.body, (node) => queriesAtOnce(t, node));
  if (promises.length > 0 && !hasMore) return;
  const whole = wholeOf(context, fn);
  if (whole) except(context, change, whole, { reason });
  else change.bypass(fn, reason);
}

/** Others may call a function that has a name, so its bypass goes where it is handed over. */
function bypassAround(
  context: WiringContext,
  change: Change,
  node: TS.Expression,
  reason: string,
): void {
  const { ts, checker } = context.entryPoints.discovery.t;
  const [signature] = checker.getTypeAtLocation(node).getCallSignatures();
  const [expected] =
    checker.getContextualType(node)?.getNonNullableType().getCallSignatures() ?? [];
  const isTimer =
    ts.isCallExpression(node.parent) &&
    /set(Interval|Timeout|Immediate)$/.test(node.parent.expression.getText());
  const most = isTimer
    ? Math.max((node.parent as TS.CallExpression).arguments.length - 2, 0)
    : (expected?.parameters.length ?? Infinity);
  const taken = node.getText().split(/\W+/);
  const names = (signature?.parameters ?? [])
    .slice(0, most)
    .map(({ name }, at) =>
      /^[a-z]\w*$/i.test(name) && !taken.includes(name) ? name : `argument${at + 1}`,
    )
    .join(', ');
  const draft = change.draft(node);
  const binding = /^(.+)\.\w+(\.bind\(\1\))$/.exec(node.getText())?.[2];
  if (binding) draft.replace({ start: node.end - binding.length, end: node.end }, '');
  const label = ts.isShorthandPropertyAssignment(node.parent) ? `${node.getText()}: ` : '';
  const bypass = `${change.useSetup(draft, 'authz')}.runAuthzWithoutRequest(${draft.style.quote(reason)}, `;
  draft.wrap(
    node,
    `${label}(${names}) => ${change.except(node, { reason })} ${bypass}() => `,
    `(${names}))`,
  );
}

function wireJob(context: WiringContext, entry: EntryPoint): void {
  const { ts } = context.project;
  const { name, node, kind, steps } = entry;
  const leave = (reason: string, message: string): void =>
    context.leave(node, {
      name,
      reason,
      message,
      remedy: "Put the job's work in authz.runAuthzWithoutRequest.",
    });
  const [step] = steps;
  if (!step)
    return leave('other-process', 'Its handler is a file that runs in a process of its own.');
  const { actions, gaps } = context.entryPoints.reachOfSteps(steps);
  if (actions.length === 0 && (gaps.length === 0 || kind === 'queue event')) return;
  if (entry.drivenBy === 'user') {
    return context.leave(node, {
      name,
      reason: 'scheduled-by-user',
      message: 'A request schedules this job, so it takes no bypass, and it outlives that run.',
      remedy: 'Put its handler in AuthzIO.carry, to run it as that user.',
    });
  }
  const reason = `${kind} ${name}`;
  const handler = ts.isExpression(step.node) ? innermost(ts, step.node) : step.node;
  const start = (): Change => context.change(name, node, [entry]);
  if (ts.isFunctionLike(handler)) return bypassInside(context, start(), handler as Fn, reason);
  const leavesWork = functionsAmong(step.values).some(
    (fn) => !context.canWrap(fn) && promisesIn(context, fn).length > 0,
  );
  const isName = /^[\w$.]+$|\.bind\([\w$.]+\)$/.test(handler.getText());
  if (isName && !leavesWork)
    return bypassAround(context, start(), handler as TS.Expression, reason);
  const own = ownHandlerOf(context, entry);
  if (own) bypassInside(context, start(), own, reason);
  else
    leave(
      'shared-handler',
      'Its handler may serve other callers too, and cannot be wrapped from outside.',
    );
}

/** Queues, cron and the timers that start-up sets: work that no user drives. */
export const jobs: Wiring = {
  frameworks: ['jobs', 'timers'],
  wire(found, context) {
    for (const entry of found.filter(({ hasRun }) => !hasRun)) {
      if (entry.kind !== 'queue') wireJob(context, entry);
      else {
        const start = (): Change => context.change(entry.name, entry.node, [entry]);
        install(context, start, (entry as ProtocolEntryPoint).protocol.servers, (change, draft) => {
          const local = change.useSetup(draft, 'authz');
          return local === 'authz' ? '{ authz }' : `{ authz: ${local} }`;
        });
      }
    }
  },
};

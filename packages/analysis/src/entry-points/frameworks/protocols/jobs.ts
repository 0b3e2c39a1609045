import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import { calleeNameOf } from '../../../routes/tracing/calls';
import type { Call } from '../../../routes/tracing/code-index';
import { foreignCallAt } from '../../../routes/tracing/libraries';
import { made, type Tracer } from '../../../routes/tracing/model';
import { innermost, textOfName, valueOf } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { calleeAt, nodesRunBy } from '../../authentication/step-code';
import type { EntryPoint, EntryPoints, Framework } from '../../model';
import { callsNamed, functionsOf, isGivenTo, libraryCalls, stepAt, textIn } from './code';
import type { ProtocolEntryPoint } from './model';
import { startersIn } from './starter';

const OPENS_RUN = /^(runAuthz(WithoutRequest)?|carry|authzHandler)$/;

/** A package, the function or class that is given the work, and what a user calls that work. */
const LIBRARIES: readonly (readonly [RegExp, RegExp, string])[] = [
  [/^bullmq$/, /^Worker$/, 'job'],
  [/^bull$/, /^process$/, 'job'],
  [/^pg-boss$/, /^work$/, 'job'],
  [/^(bullmq|bull|pg-boss)$/, /^on$/, 'queue event'],
  [/^node-cron$/, /^(schedule|createTask)$/, 'cron job'],
  [/^cron$/, /^(CronJob|from|job)$/, 'cron job'],
  [/^croner$/, /^Cron$/, 'cron job'],
  [/^node-schedule$/, /^(scheduleJob|Job)$/, 'cron job'],
];

/** The first function among a call's arguments, or its option `onTick`. */
function handlerOf(t: Tracer, call: Call): Step | undefined {
  const { ts } = t;
  const given = (call.arguments ?? []).flatMap((one): TS.Node[] => {
    const node = innermost(ts, one);
    if (!ts.isObjectLiteralExpression(node)) return [one];
    const tick = node.properties.find(({ name }) => textOfName(name) === 'onTick');
    return tick ? [valueOf(ts, tick) ?? tick] : [];
  });
  const node = given.find((one) => t.checker.getTypeAtLocation(one).getCallSignatures().length > 0);
  if (!node || !ts.isMethodDeclaration(node)) return node && stepAt(t, node);
  return { node, values: [made(t, 'function', node, undefined)] };
}

/** Its own name, or that of its handler, of the first function that this calls, or of its file. */
function nameOf(t: Tracer, call: Call, { node }: Step): string {
  const { ts } = t;
  const label = textIn(t, call.arguments?.[0]);
  if (label && !/^[\d*]/.test(label)) return label;
  const named = ts.isFunctionLike(node)
    ? descendantsOf(t, node).find((one) => calleeAt(t, one))
    : node;
  const text = named && (ts.isCallExpression(named) ? named.expression : named).getText();
  const name = text && /([\w$]+)(\.bind)?$/.exec(text)?.[1];
  return name || call.getSourceFile().fileName.replace(/^.*\/|\.\w+$/g, '');
}

function entryOf(
  known: EntryPoints,
  framework: string,
  kind: string,
  call: Call,
  step: Step,
): EntryPoint {
  const { t } = known.discovery;
  const { ts } = t;
  const opens = [step.node, ...functionsOf(step.values)]
    .flatMap((code) => nodesRunBy(t, code, 1))
    .flatMap((node) => (ts.isCallExpression(node) ? calleeNameOf(t, node) : []))
    .filter((name) => OPENS_RUN.test(name));
  const isCovered = (): boolean =>
    opens.some((name) => name !== 'runAuthzWithoutRequest') ||
    known.reachOfSteps([step]).actions.length === 0;
  return {
    ...{ framework, kind, node: call, steps: [step], drivenBy: 'system' },
    name: nameOf(t, call, step),
    hasRun: opens.length > 0 && isCovered(),
  };
}

function queuesOf(t: Tracer): ProtocolEntryPoint[] {
  return callsNamed(t, /./)
    .filter(
      (node) => t.ts.isNewExpression(node) && foreignCallAt(t, node, undefined)?.from === 'pg-boss',
    )
    .filter((node) => t.checker.getTypeAtLocation(node).getProperty('work'))
    .map((node) => {
      const isWired = isGivenTo(t, 'authzPgBoss', node);
      return {
        ...{
          framework: 'jobs',
          kind: 'queue',
          name: 'pg-boss',
          node,
          steps: [],
          drivenBy: 'system',
        },
        hasRun: isWired,
        protocol: { servers: [{ library: 'pg-boss', node, isWired }], userId: () => undefined },
      };
    });
}

function findJobs(known: EntryPoints): EntryPoint[] {
  const { t } = known.discovery;
  const starterOf = startersIn(known);
  const modules = [...t.index.imports.keys()];
  const jobs = LIBRARIES.filter(([from]) => modules.some((one) => from.test(one))).flatMap(
    ([from, name, kind]) =>
      libraryCalls(t, from, name).flatMap(({ node }): EntryPoint[] => {
        const step = handlerOf(t, node);
        // What a request schedules is that user's work.
        const drivenBy = kind === 'cron job' && starterOf(node) === 'user' ? 'user' : 'system';
        if (step) return [{ ...entryOf(known, 'jobs', kind, node, step), drivenBy }];
        const file = kind === 'job' ? node.arguments?.[1] : undefined;
        const isSandboxed =
          file &&
          /^(string|URL)$|^"/.test(t.checker.typeToString(t.checker.getTypeAtLocation(file)));
        const name = textIn(t, node.arguments?.[0]) ?? 'worker';
        return isSandboxed
          ? [{ framework: 'jobs', kind, name, node, steps: [], drivenBy: 'system', hasRun: false }]
          : [];
      }),
  );
  return [...jobs, ...(t.index.imports.has('pg-boss') ? queuesOf(t) : [])];
}

function findTimers(known: EntryPoints): EntryPoint[] {
  const { t } = known.discovery;
  const starterOf = startersIn(known);
  return callsNamed(t, /^set(Interval|Timeout|Immediate)$/).flatMap((call) => {
    const [handler] = call.arguments ?? [];
    if (!handler || !/^((globalThis|global|timers)\.)?set/.test(call.expression.getText()))
      return [];
    const step = stepAt(t, handler);
    if (functionsOf(step.values).length === 0 || starterOf(call) !== 'system') return [];
    const entry = entryOf(known, 'timers', 'timer', call, step);
    return entry.hasRun || known.reachOfSteps([step]).actions.length > 0 ? [entry] : [];
  });
}

export const jobs: Framework = {
  name: 'jobs',
  modules: /^(bullmq|bull|pg-boss|node-cron|cron|croner|node-schedule)$/,
  find: (_, known) => findJobs(known),
};

/** Only those that start-up sets. One that a request sets is that user's work. */
export const timers: Framework = {
  name: 'timers',
  modules: /^/,
  find: (_, known) => findTimers(known),
};

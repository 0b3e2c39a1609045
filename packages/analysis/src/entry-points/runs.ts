import type * as TS from 'typescript';
import type { Step } from '../routes/endpoints/endpoint';
import { addTo } from '../routes/tracing/code-index';
import type { Tracer } from '../routes/tracing/model';
import { memo, once } from '../support/collections';
import { lastNameOf } from '../support/syntax';
import type { EntryPoint, EntryPoints } from './model';
import { createReach } from './reach';

export interface RunFault {
  /** It would fail with `no-run`; or a user drives it, and a bypass holds all of its data access. */
  readonly problem: 'noRun' | 'bypassed';
  readonly entry: EntryPoint;
  /** The head of the entry point, or of the bypass. */
  readonly node: TS.Node;
  /** What it reaches outside any run. */
  readonly actions: readonly string[];
}

export interface JudgedEntryPoints {
  readonly all: readonly EntryPoint[];
  /** One for each place, however many entry points share it. */
  faultsIn(file: TS.SourceFile): readonly RunFault[];
}

const BYPASS = 'runAuthzWithoutRequest';

/** A name rather than a whole function, so that a disable comment has one line to stand above. */
function headOf({ ts }: Tracer, node: TS.Node): TS.Node {
  const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
  const name = isCall ? lastNameOf(ts, node.expression) : (node as TS.NamedDeclaration).name;
  return name ?? node.getFirstToken() ?? node;
}

function callsNamed(t: Tracer, name: string, { values }: Step): TS.CallExpression[] {
  const functions = new Set(values.flatMap((one) => (one.kind === 'function' ? one.node : [])));
  return (t.index.memberCalls.get(name) ?? [])
    .filter(t.ts.isCallExpression)
    .filter((call) => t.ts.findAncestor(call, (node) => functions.has(node as never)));
}

/** `(request, response, next) => authz.runAuthz(next)` covers what comes after it. */
function passesOnInside(t: Tracer, name: string, step: Step): TS.CallExpression[] {
  const nexts = (): string[] =>
    step.values.flatMap((one) =>
      one.kind === 'function' ? (one.node.parameters?.slice(1).at(-1)?.name.getText() ?? []) : [],
    );
  const mentionsNext = (node: TS.Node): boolean =>
    t.ts.isIdentifier(node) ? nexts().includes(node.text) : !!t.ts.forEachChild(node, mentionsNext);
  return callsNamed(t, name, step).filter((call) => call.arguments.some(mentionsNext));
}

/** A login or a webhook has no user yet. That a route merely asks for none excuses nothing. */
const hasNoUser = ({ openBecause }: EntryPoint): boolean =>
  !!openBecause && !/^(no|optional) login$/.test(openBecause);

/** Judges entry points by the guards that the project has today, each when it is first asked for. */
export function judgeRuns({ all, discovery }: EntryPoints): JudgedEntryPoints {
  const t = { ...discovery.t, presumesGuards: false };
  const anywhere = once(() => createReach(t));
  const outsideRuns = once(() => createReach({ ...t, stopsAtRuns: true }));

  function wholeBypassOf({ steps }: EntryPoint): TS.CallExpression | undefined {
    const [before] = steps.slice(0, -1).flatMap((step) => passesOnInside(t, BYPASS, step));
    const last = steps.slice(-1);
    const own = last.flatMap((step) => callsNamed(t, BYPASS, step));
    if (!before && own.length === 0) return undefined;
    if (anywhere().reachOfSteps(last).actions.length > 0) return before;
    // A gap counts, since what a wrapper was handed is not known where the wrapper is written.
    return own.find(({ arguments: [, work] }) => {
      const reach = work && t.ts.isFunctionLike(work) ? anywhere().reachOf(work) : undefined;
      return !reach || reach.actions.length + reach.gaps.length > 0;
    });
  }

  function missingRunOf(entry: EntryPoint): RunFault[] {
    const { steps, hasRun } = entry;
    if (hasRun) return [];
    const opener = steps.findIndex((step) =>
      ['runAuthz', BYPASS].some((name) => passesOnInside(t, name, step).length > 0),
    );
    const { actions } = outsideRuns().reachOfSteps(opener < 0 ? steps : steps.slice(0, opener + 1));
    return actions.length > 0
      ? [{ problem: 'noRun', entry, node: headOf(t, entry.node), actions }]
      : [];
  }

  const bypassed = once(() =>
    all.flatMap((entry): RunFault[] => {
      const node = entry.drivenBy === 'user' ? wholeBypassOf(entry) : undefined;
      return node && !hasNoUser(entry)
        ? [{ problem: 'bypassed', entry, node: headOf(t, node), actions: [] }]
        : [];
    }),
  );
  const byFile = new Map<TS.SourceFile, EntryPoint[]>();
  for (const entry of all) addTo(byFile, entry.node.getSourceFile(), entry);

  const faultsIn = memo((file: TS.SourceFile): RunFault[] => {
    const faults = new Map<TS.Node, RunFault>();
    const note = (fault: RunFault): void =>
      void faults.set(fault.node, faults.get(fault.node) ?? fault);
    for (const entry of byFile.get(file) ?? []) {
      if (!faults.has(headOf(t, entry.node))) missingRunOf(entry).forEach(note);
    }
    for (const fault of bypassed()) if (fault.node.getSourceFile() === file) note(fault);
    return [...faults.values()].sort((a, b) => a.node.pos - b.node.pos);
  });
  return { all, faultsIn };
}

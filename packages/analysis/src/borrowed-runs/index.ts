import type * as TS from 'typescript';
import { compilePattern } from '../../../runtime/src/decide/wildcard';
import { isTestFile } from '../entities/test-files';
import type { Analysis } from '../model';
import type { Tracer } from '../routes/tracing/model';
import { createTracer } from '../routes/tracing/tracer';
import { once } from '../support/collections';
import { declarationsAt, functionOf } from '../support/syntax';
import { carryingOf } from './carrying';
import { handedAt, listenerAt, type Tracing } from './handed';
import type { BorrowedRun, Candidate, Excepted, Origin, Surroundings } from './model';
import { createNeeds } from './needs';
import { createOrigins } from './origins';
import { createSharing } from './sharing';
import { isRuntimeCall, nameOfCall } from './syntax';
import { isTimer, unawaitedAt } from './unawaited';

export * from './advice';
export { carryingOf };
export { escapingWrapperOf } from './escapes';
export type * from './model';

export interface BorrowedRuns {
  in(file: TS.SourceFile): BorrowedRun[];
  /** Work that is carried already, and lacks a grant that is about to be written around it. */
  ungrantedIn(file: TS.SourceFile): BorrowedRun[];
}

type Granting = Pick<BorrowedRun, 'grant' | 'partlyGranted'>;

const LOGIN_LIKE = /^(login|sign-up|logout|password reset|last seen|webhook)$/;
/** A look-up runs on every request, so it may write only its user's or its session's row. */
const OF_LOOKUP = /:read$|user|session|token|account|key|login|auth(?!or)/i;

/** What is planned leaves out work that is carried already, which login-like code still needs. */
function holdsAction({ reason, actions, planned }: Excepted, action: string): boolean {
  if (!actions && LOGIN_LIKE.test(reason)) return true;
  if (!actions && reason === 'session lookup' && OF_LOOKUP.test(action)) return true;
  return (actions ?? planned ?? ['*:read']).some((one) => compilePattern(one)(action));
}

/** A grant goes with the work only if every caller has it, or the others would gain it too. */
function grantingOf(
  origins: readonly Origin[],
  needed: () => readonly string[],
  counts: (grant: Excepted) => boolean,
): Granting {
  const holder = ({ grants }: Origin, action: string): Excepted | undefined =>
    grants.filter(counts).find((grant) => holdsAction(grant, action));
  const asked = origins.filter(({ when, grants }) => when !== 'start-up' || grants.length > 0);
  const wanted = asked.some(({ grants }) => grants.some(counts)) ? needed() : [];
  const held = wanted.filter((action) => asked.some((one) => holder(one, action)));
  const actions = held.filter((action) => asked.every((one) => holder(one, action)));
  const reason = asked[0] && holder(asked[0], actions[0] ?? '')?.reason;
  return {
    ...(reason && actions.length > 0 && { grant: { reason, actions } }),
    partlyGranted: held.filter((action) => !actions.includes(action)),
  };
}

function collect<T>({ ts }: Analysis, root: TS.Node, find: (node: TS.Node) => T[]): T[] {
  const found: T[] = [];
  // A loop, since generated code can nest deeper than the call stack.
  const pending = [root];
  for (const node of pending) {
    found.push(...find(node));
    ts.forEachChild(node, (child) => void pending.push(child));
  }
  return found;
}

/** Finds work that uses a run which is not its own. Nothing is traced until some code may. */
export function findBorrowedRuns(
  analysis: Analysis,
  surroundings: Surroundings = {},
  tracer?: Tracer,
): BorrowedRuns {
  const { ts, program, config } = analysis;
  const isSource = (file: TS.SourceFile): boolean =>
    !file.isDeclarationFile &&
    analysis.isProjectFile(file) &&
    !isTestFile(config.root, file.fileName);
  const trace = once((): Tracing => {
    const t = tracer ?? createTracer(analysis, program.getSourceFiles().filter(isSource));
    const origins = createOrigins(t, surroundings);
    return { t, origins, sharing: createSharing(t, origins) };
  });
  const needsOf = once(() => createNeeds(trace().t));

  function candidatesAt(node: TS.Node): Candidate[] {
    if (ts.isMethodDeclaration(node)) return listenerAt(analysis, node, trace);
    if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return [];
    const isInFunction = !!ts.findAncestor(node, ts.isFunctionLike);
    const unawaited = isInFunction && ts.isCallExpression(node) && unawaitedAt(analysis, node);
    return [...(unawaited ? [unawaited] : []), ...handedAt(analysis, node, trace)];
  }

  function originsOf({ kind, work, isCall }: Candidate): readonly Origin[] {
    const { origins } = trace();
    if (isCall || kind !== 'listener') return origins.of(work);
    const listening = ts.isMethodDeclaration(work) ? work : (work.parent as TS.CallExpression);
    return origins.emitsFor(listening).flatMap(origins.of);
  }

  /** The exceptions that a codemod is about to write in some work, or around the function it calls. */
  function plannedIn({ work, node }: Candidate): Excepted[] {
    const { excepted } = surroundings;
    if (!excepted) return [];
    const nodes = [work, node].flatMap(
      (one) => functionOf(analysis, declarationsAt(analysis, one)) ?? [],
    );
    return [...nodes, ...collect(analysis, work, (one) => [one])].flatMap(
      (one) => excepted.get(one) ?? [],
    );
  }

  function borrowedRunOf(candidate: Candidate): BorrowedRun[] {
    const { kind, obstacle, work } = candidate;
    const { actions, needsOpenRun, carries } = needsOf()(candidate);
    const isOutliving = kind === 'unawaited' || kind === 'listener';
    if (!needsOpenRun && (isOutliving || !carries)) return [];
    const planned = plannedIn(candidate);
    if (planned.some(({ isBypass }) => isBypass)) return [];
    const origins = originsOf(candidate);
    // With no run to outlive, it is an entry point. So is a timer that no request is seen to set.
    const mayHaveRun = ({ when, hasRun }: Origin): boolean =>
      hasRun || (when === 'unknown' && !isTimer(ts, work.parent));
    if (isOutliving && !origins.some(mayHaveRun)) return [];
    const granting = grantingOf(origins, actions, () => true);
    const site = { ...candidate, ...granting, holdsGrant: !!granting.grant || planned.length > 0 };
    return [obstacle || carryingOf(analysis, site) ? site : { ...site, obstacle: 'awaits-inside' }];
  }

  function ungrantedAt(node: TS.Node): BorrowedRun[] {
    if (!ts.isCallExpression(node) || nameOfCall(ts, node) !== 'carry') return [];
    const [work] = node.arguments;
    if (!work || !isRuntimeCall(analysis, node)) return [];
    const actions = (): string[] => needsOf()({ work }).actions();
    const granting = grantingOf(trace().origins.of(node), actions, (grant) => !grant.actions);
    const isWanting = granting.grant || granting.partlyGranted.length > 0;
    return isWanting ? [{ kind: 'unawaited', node, work, ...granting }] : [];
  }

  return {
    in(file) {
      const found = isSource(file)
        ? collect(analysis, file, candidatesAt).flatMap(borrowedRunOf)
        : [];
      // An unawaited `queue.add(task)` needs a run only for its task, which gets its own.
      const queues = found.filter(({ kind }) => kind === 'queued').map(({ node }) => node);
      return found.filter(({ isCall, node }) => !isCall || !queues.includes(node));
    },
    ungrantedIn: (file) =>
      isSource(file) && file.text.includes('carry') ? collect(analysis, file, ungrantedAt) : [],
  };
}

import type * as TS from 'typescript';
import { settleCharges } from '../routes/needs/charges';
import { Findings, lastOf, NO_FACTS, type Trail } from '../routes/needs/findings';
import { invoke } from '../routes/needs/invoke';
import { createSummaries } from '../routes/needs/summaries';
import { frameOf, made, type Tracer } from '../routes/tracing/model';
import { valuesOf } from '../routes/tracing/values';
import type { Candidate } from './model';
import { isRuntimeCall, nameOfCall } from './syntax';

type Work = Pick<Candidate, 'work' | 'isCall'>;

/** What some work takes from the run around it. */
export interface Needs {
  /** It fails once that run has ended. */
  readonly needsOpenRun: boolean;
  /** It calls `carry`, which takes that run's principal. */
  readonly carries: boolean;
  /** Those that no grant inside it holds. */
  actions(): string[];
}

function createReading(t: Tracer): (work: Work) => Findings {
  const summaryOf = createSummaries(t);
  return ({ work, isCall }) => {
    const reader = { t, summaryOf, findings: new Findings() };
    if (isCall) {
      const frame = frameOf(t, 'in place', { owner: work, parent: undefined });
      reader.findings.include(summaryOf(frame).findings);
    } else {
      const callees = t.ts.isMethodDeclaration(work)
        ? [made(t, 'function', work, undefined)]
        : valuesOf(t, work, undefined);
      invoke(reader, callees, work, { calledBy: 'library' });
    }
    settleCharges(reader, NO_FACTS);
    return reader.findings;
  };
}

export function createNeeds(t: Tracer): (work: Work) => Needs {
  const { ts } = t;
  const [inRun, ungranted] = [createReading({ ...t, stopsAtRuns: true }), createReading(t)];

  function carryOn({ node, next }: Trail): TS.Node | undefined {
    const isCarry = ts.isCallExpression(node) && nameOfCall(ts, node) === 'carry';
    return isCarry && isRuntimeCall(t, node) ? node : next && carryOn(next);
  }

  /** A guarded query, or a wrapper, whose actions are not known. */
  function isScope(gap: Trail): boolean {
    const { node } = lastOf(gap);
    if (!ts.isCallExpression(node) && !ts.isTaggedTemplateExpression(node)) return false;
    if (t.databaseCallOf(node)) return true;
    return ts.isCallExpression(node) && / allocator | computed$/.test(lastOf(gap).label);
  }

  return (given) => {
    const { work } = given;
    const findings = inRun(given);
    const trails = [
      ...findings.of('scope').values(),
      ...findings.of('carried').values(),
      ...findings.of('question').values(),
      ...[...findings.of('gap').values()].filter(isScope),
    ];
    const carriesInside = (trail: Trail): boolean => {
      const call = carryOn(trail);
      const fn = call && call !== trail.node && ts.findAncestor(call, ts.isFunctionLike);
      return !!fn && !ts.findAncestor(work.parent, (one) => one === fn);
    };
    const wanted = findings.of('scope');
    return {
      needsOpenRun: trails.some((trail) => !carryOn(trail)),
      carries: trails.some(carriesInside),
      actions: () =>
        [...ungranted(given).of('scope').keys()].filter((one) => wanted.has(one)).sort(),
    };
  };
}

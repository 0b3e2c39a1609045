import type * as TS from 'typescript';
import { settleCharges } from '../routes/needs/charges';
import { Findings, lastOf, NO_FACTS, type Reader } from '../routes/needs/findings';
import { invoke } from '../routes/needs/invoke';
import { createSummaries } from '../routes/needs/summaries';
import { frameOf, made, type Tracer } from '../routes/tracing/model';
import type { EntryPoints, Reach } from './model';

export function createReach(t: Tracer): Pick<EntryPoints, 'reachOf' | 'reachOfSteps'> {
  const summaryOf = createSummaries(t);

  function reachOfReading(read: (reader: Reader) => void): Reach {
    const reader = { t, summaryOf, findings: new Findings() };
    read(reader);
    settleCharges(reader, NO_FACTS);
    return {
      actions: [...reader.findings.of('scope').keys()].sort(),
      gaps: [...reader.findings.of('gap').values()].map((trail) => lastOf(trail).node),
    };
  }

  return {
    reachOfSteps: (steps) =>
      reachOfReading((reader) => {
        for (const { values, node } of steps)
          invoke(reader, values, node, { calledBy: 'framework' });
      }),
    reachOf: (node) =>
      reachOfReading((reader) => {
        if (t.ts.isFunctionLike(node)) {
          const fn = made(t, 'function', node as TS.FunctionLikeDeclaration, undefined);
          invoke(reader, [fn], node, { calledBy: 'framework' });
        } else {
          const frame = frameOf(t, 'in place', { owner: node, parent: undefined });
          reader.findings.include(summaryOf(frame).findings);
        }
      }),
  };
}

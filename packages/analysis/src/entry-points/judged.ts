import { applicationFiles } from '../coverage/unseen';
import type { Analysis } from '../model';
import { memo } from '../support/collections';
import { perAnalysis } from '../support/per-analysis';
import { RUNTIME_PACKAGE } from '../support/tools';
import { findEntryPoints } from '.';
import { type JudgedEntryPoints, judgeRuns } from './runs';

export type { JudgedEntryPoints, RunFault } from './runs';

const NEEDS_RUN =
  /\b(ScopeAllocator|WriteAuthzScope|ReadAuthzScopeRepoFilter|[rR]equireScope)\b|\/guard['"]/;

const byPrefix = perAnalysis((analysis) =>
  memo((prefix: string | undefined): JudgedEntryPoints | undefined => {
    const files = applicationFiles(analysis);
    if (!files.some(({ text }) => text.includes(RUNTIME_PACKAGE) && NEEDS_RUN.test(text)))
      return undefined;
    return judgeRuns(findEntryPoints(analysis, files, { prefix }));
  }),
);

/** A program's entry points, found once. `undefined`: it has no scope and no guard to need a run. */
export const entryPointsOf = (analysis: Analysis, prefix?: string): JudgedEntryPoints | undefined =>
  byPrefix(analysis)(prefix);

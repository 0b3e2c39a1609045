import { createAnalysis, findBorrowedRuns, findEntryPoints } from '@authzctx/analysis';
import type { AnalysisConfig, LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Migration, Place } from '../migration';
import { changesOf } from '../stages';
import { placeOf, verify } from '../verification/verify';
import { Changes } from './changes';
import type { Change } from './wiring';
import { carry } from './wirings/carry';

export interface CarriedWork extends Migration {
  readonly project: LoadedProject;
  /** Where a place of the given project is now. */
  moved<Where extends Place>(place: Where): Where;
}

/** Gives unawaited and queued work its own run, and does nothing else. It writes nothing. */
export function carryWork(project: LoadedProject, config: AnalysisConfig): CarriedWork {
  const analysis = createAnalysis(project.ts, project.program, config);
  const found = findBorrowedRuns(analysis);
  const changes = new Changes(project, analysis, findEntryPoints(analysis, [], { frameworks: [] }));
  for (const site of project.sourceFiles.flatMap(found.in)) carry(analysis, changes, site);
  changes.finish();
  const planned = changes.units.filter(({ refusal }) => !refusal);
  const verified = verify<Change>(project, changes.plan, planned);
  // What is withdrawn is still a finding of the rule, and is listed as that.
  const made = planned.filter((unit) => !verified.withdrawn.has(unit));
  const placeAt = (node: TS.Node): Place =>
    placeOf(verified, node.getSourceFile().fileName, node.getStart());
  return {
    project: verified.project,
    changes: changesOf(project, verified.rendering.texts),
    migrated: made.map(({ name, at }) => ({ name, ...placeAt(at) })),
    left: [...changes.notes, ...made.flatMap(({ notes }) => notes)].map(({ at, ...site }) => ({
      ...site,
      ...placeAt(at),
    })),
    moved(place) {
      const { fileName, line, column } = place;
      const lineStart = verified.rendering.edited.get(fileName)?.original.getLineStarts()[line - 1];
      if (lineStart === undefined) return place;
      return { ...place, ...placeOf(verified, fileName, lineStart + column - 1) };
    },
  };
}

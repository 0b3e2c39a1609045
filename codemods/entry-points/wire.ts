import { createAnalysis, type EntryPoint, findEntryPoints } from '@authzctx/analysis';
import type { LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { LeftSite, Place } from '../migration';
import { changesOf } from '../stages';
import { placeOf, verify } from '../verification/verify';
import { Changes, type Note, type Unit } from './changes';
import { guardClients, loadSetupWithClients } from './clients/guard-clients';
import type { EntryPointMigration, EntryPointMigrationOptions } from './result';
import { FILE_STORE_MODULE } from './setup-module';
import type { Change } from './wiring';
import { WIRINGS } from './wirings';
import { carryWiring } from './wirings/carry';
import { startUpWiring } from './wirings/start-up';

/** Of two changes that rewrite the same text, the later one gives way. */
function withoutOverlaps({ plan }: Changes, units: readonly Unit[]): Unit[] {
  const fit = (some: readonly Unit[]): boolean => {
    try {
      return !!plan.render(new Set(some));
    } catch {
      return false;
    }
  };
  if (fit(units)) return [...units];
  const kept: Unit[] = [];
  for (const unit of units) {
    if (fit([...kept, unit])) kept.push(unit);
    else {
      unit.refusal = {
        ...{ at: unit.at, name: unit.name, reason: 'overlapping-edits' },
        message: 'Another change rewrites the same code.',
        remedy: 'Run the command again.',
      };
    }
  }
  return kept;
}

/** One note for each framework whose entry points reach data, and are still without a run. */
function notesOnUnwired(unwired: readonly EntryPoint[]): Note[] {
  return [...new Set(unwired.map(({ framework }) => framework))].map((framework) => {
    const [first, ...others] = unwired.filter((one) => one.framework === framework);
    const { node, name, kind } = first as EntryPoint;
    const more = others.length > 0 ? ` So do ${others.length} more of ${framework}.` : '';
    return {
      ...{ at: node, name, reason: 'no-run' },
      message: `This ${kind} reaches data with no run open, and will fail under enforcement.${more}`,
      remedy: 'Install its adapter by hand. `authzctx check` lists each one.',
    };
  });
}

/** Gives each entry point its run, and keeps the changes that compile. It writes nothing. */
export function wireEntryPoints(
  project: LoadedProject,
  {
    config,
    frameworks,
    wirings = [...WIRINGS, startUpWiring, carryWiring],
    onProgress,
  }: EntryPointMigrationOptions,
): EntryPointMigration {
  onProgress?.('Finding entry points');
  const analysis = createAnalysis(project.ts, project.program, config);
  const { prefix } = config.routes;
  const entryPoints = findEntryPoints(analysis, project.sourceFiles, { prefix, frameworks });
  const changes = new Changes(project, analysis, entryPoints);
  for (const wiring of wirings) {
    const found = entryPoints.all.filter(({ framework }) => wiring.frameworks.includes(framework));
    if (found.length > 0 || wiring.frameworks.length === 0) wiring.wire(found, changes);
  }
  const guarded = guardClients(changes);
  changes.finish();
  loadSetupWithClients(changes, guarded);

  const planned = withoutOverlaps(
    changes,
    changes.units.filter(({ refusal }) => !refusal),
  );
  const verified = verify<Change>(project, changes.plan, planned, {
    onProgress,
    isExpected: ({ message }) => message.includes(`'${FILE_STORE_MODULE}'`),
  });
  const made = planned.filter((unit) => !verified.withdrawn.has(unit));
  const placeAt = (node: TS.Node): Place =>
    placeOf(verified, node.getSourceFile().fileName, node.getStart());
  const failures = changes.units.flatMap((unit): Note | [] => {
    const error = verified.withdrawn.get(unit);
    if (!error) return unit.refusal ?? [];
    return {
      ...{ at: unit.at, name: unit.name, reason: 'would-not-compile' },
      message: `The change would not compile: ${error.message.split('\n')[0]}`,
      remedy: 'Make this change by hand.',
    };
  });
  const notes = [...changes.notes, ...made.flatMap((unit) => unit.notes), ...failures];
  const covered = new Set(made.flatMap(({ covers }) => covers));
  const explained = new Set(changes.units.flatMap(({ covers }) => covers));
  const unwired = entryPoints.all.filter(
    (one) =>
      !one.hasRun &&
      !explained.has(one) &&
      !notes.some(({ at }) => at === one.node) &&
      entryPoints.reachOfSteps(one.steps).actions.length > 0,
  );
  const { edited, created } = verified.rendering;
  const editors = new Set(
    [
      ...[...edited.values()].flatMap(({ edits }) => edits.filter(({ text }) => text !== '')),
      ...created.values(),
    ].flatMap(({ units }) => units),
  );
  return {
    project: verified.project,
    changes: changesOf(project, verified.rendering.texts),
    migrated: made
      .filter((unit) => editors.has(unit))
      .map(({ name, at }) => ({ name, ...placeAt(at) })),
    left: [...notes, ...notesOnUnwired(unwired)].map(({ at, ...site }): LeftSite => ({
      ...site,
      ...placeAt(at),
    })),
    entryPoints: entryPoints.all.map((one) => ({
      ...{ name: one.name, kind: one.kind, hasRun: one.hasRun || covered.has(one) },
      ...placeAt(one.node),
    })),
    exceptions: made.flatMap(({ name, exceptions }) =>
      exceptions.map(({ at, ...exception }) => ({ name, ...exception, ...placeAt(at) })),
    ),
    setups: [...changes.setups.values()]
      .filter(({ file, isNew }) => !isNew || edited.has(file.fileName))
      .map(({ file, folder }) => ({ fileName: file.fileName, folder })),
  };
}

import { createAnalysis, type LoadedProject } from '@authzctx/analysis';
import { Stages } from '../stages';
import { planTables } from './clients/tables';
import type { EntryPointMigration, EntryPointMigrationOptions } from './result';
import { wireEntryPoints } from './wire';

export type * from './result';
export { POLICY_FILE } from './setup-module';

/** Guards each client, and gives each entry point its run. It writes nothing. */
export function migrateEntryPoints(
  project: LoadedProject,
  options: EntryPointMigrationOptions,
): EntryPointMigration {
  const stages = new Stages(project);
  stages.edit(planTables(createAnalysis(project.ts, project.program, options.config), project));
  const wired = wireEntryPoints(stages.project, options);
  stages.add(wired);
  return { ...wired, project: stages.project, changes: stages.changes() };
}

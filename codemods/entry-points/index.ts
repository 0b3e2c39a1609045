import type { LoadedProject } from '@authzctx/analysis';
import type { EntryPointMigration, EntryPointMigrationOptions } from './result';
import { wireEntryPoints } from './wire';

export type * from './result';

/** Guards each client, and gives each entry point its run. It writes nothing. */
export function migrateEntryPoints(
  project: LoadedProject,
  options: EntryPointMigrationOptions,
): EntryPointMigration {
  return wireEntryPoints(project, options);
}

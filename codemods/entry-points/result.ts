import type { AuthzctxConfig, Framework, LoadedProject } from '@authzctx/analysis';
import type { Migration, Site } from '../migration';
import type { Exception, Wiring } from './wiring';

export interface EntryPointMigrationOptions {
  readonly config: AuthzctxConfig;
  readonly frameworks?: readonly Framework[];
  readonly wirings?: readonly Wiring[];
  readonly onProgress?: (message: string) => void;
}

export interface EntryPointMigration extends Migration {
  /** With the changes made. */
  readonly project: LoadedProject;
  readonly entryPoints: readonly (Site & { readonly kind: string; readonly hasRun: boolean })[];
  readonly exceptions: readonly (Site & Exception)[];
  /** The set-up modules that the result uses, each with the folder of its package. */
  readonly setups: readonly { readonly fileName: string; readonly folder: string }[];
}

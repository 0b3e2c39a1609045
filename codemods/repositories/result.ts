import type { Access, AnalysisConfig, LoadedProject } from '@authzctx/analysis';
import type { Migration, Site } from '../migration';

export interface RepositoryMigrationOptions {
  readonly config: AnalysisConfig;
  /** Repository names, files or folders to migrate. Everything when empty. */
  readonly only?: readonly string[];
  readonly onProgress?: (message: string) => void;
}

export interface MigratedMethod extends Site {
  readonly access: Exclude<Access, 'unknown'>;
}

export interface CreatedAllocator {
  readonly fileName: string;
  readonly name: string;
  readonly resource: string;
  /** Without an id, policies can grant the resource only as a whole. */
  readonly hasId: boolean;
}

export interface RepositoryMigration extends Migration {
  readonly repositoryCount: number;
  readonly migrated: readonly MigratedMethod[];
  /** Methods that touch no data and were marked `@authzExempt`. */
  readonly exempted: readonly (Site & { readonly reason: string })[];
  readonly allocators: readonly CreatedAllocator[];
  readonly rewrittenCallCount: number;
  /** The project with the changes applied in memory. */
  readonly project: LoadedProject;
}

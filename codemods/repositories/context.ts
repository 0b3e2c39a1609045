import type { Analysis, Compiler, LoadedProject, RepositoryMethod } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Plan } from '../editing/plan';
import type { Allocators } from './allocators/allocators';
import type { Families, Family } from './families';
import type { Flow } from './uses/flow';

export const RUNTIME = '@authzctx/runtime';
export const WRAPPER = { read: 'ReadAuthzScopeRepoFilter', write: 'WriteAuthzScope' } as const;

export interface Context {
  readonly ts: Compiler;
  readonly checker: TS.TypeChecker;
  readonly analysis: Analysis;
  readonly project: LoadedProject;
  readonly plan: Plan<Family>;
  readonly families: Families;
  readonly flow: Flow;
  readonly allocators: Allocators;
  /** Families still to be migrated. */
  readonly pending: ReadonlySet<Family>;
  /** Calls whose wrapper the calling method hands on as its own, with that method's family. */
  readonly forwarded: Map<TS.CallExpression, Family>;
  /** The methods of test files' object literals, which get mock wrappers. */
  isStandIn(method: RepositoryMethod): boolean;
}

import { idText, isName, type Action, type ResourceId } from '../decide/action';
import { AuthzError } from '../errors';
import { recogniseAcrossCopies } from '../identity';
import { misuse } from './context';

export interface ScopeAllocation<E> {
  readonly resource: string;
  /** Every listed action is required. */
  readonly readScope: readonly Action[];
  readonly writeScope: readonly Action[];
  /** Without an id, only an unrestricted grant passes. */
  readonly idOf?: (entity: E) => ResourceId | null | undefined;
}

/** Declares, beside a model, what reading and writing it need. */
export class ScopeAllocator<E> {
  declare private readonly authzctxAllocatorBrand: never;
  readonly resource: string;
  readonly readScope: readonly Action[];
  readonly writeScope: readonly Action[];
  readonly idOf: ((entity: E) => ResourceId | null | undefined) | undefined;

  private constructor(allocation: ScopeAllocation<E>) {
    this.resource = allocation.resource;
    this.readScope = Object.freeze([...new Set(allocation.readScope)]);
    this.writeScope = Object.freeze([...new Set(allocation.writeScope)]);
    this.idOf = allocation.idOf;
    Object.freeze(this);
  }

  static allocate<E>(allocation: ScopeAllocation<E>): ScopeAllocator<E> {
    const invalid = (problem: string): never => {
      throw new AuthzError('invalid-use', `ScopeAllocator.allocate: ${problem}.`);
    };
    if (!isName(allocation?.resource)) invalid('resource must be a non-empty string');
    for (const key of ['readScope', 'writeScope'] as const) {
      const actions = allocation[key];
      if (!Array.isArray(actions) || actions.length === 0 || !actions.every(isName)) {
        invalid(`${key} of ${allocation.resource} must list at least one action, as strings`);
      }
    }
    if (allocation.idOf !== undefined && typeof allocation.idOf !== 'function') {
      invalid(`idOf of ${allocation.resource} must be a function`);
    }
    return new ScopeAllocator(allocation);
  }
}
recogniseAcrossCopies(ScopeAllocator, 'ScopeAllocator');

export function assertAllocator(scope: unknown): void {
  if (scope instanceof ScopeAllocator) return;
  throw misuse(
    'The first argument must come from ScopeAllocator.allocate. If it is undefined, look for a ' +
      'circular import or a mocked module.',
  );
}

export function idOfEntity(scope: ScopeAllocator<never>, entity: unknown): string | undefined {
  return entity == null ? undefined : idText(scope.idOf?.(entity as never));
}

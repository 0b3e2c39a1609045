import { idText, isName, type Action, type ResourceId } from '../decide/action';
import { AuthzError } from '../errors';
import { recogniseAcrossCopies } from '../identity';
import { misuse } from './context';

export type Access = 'read' | 'write';

/** A function, where two allocators nest each other. */
type NestedScope = ScopeAllocator<never> | (() => ScopeAllocator<never>);

export interface ScopeAllocation<E, M extends string = string> {
  readonly resource: string;
  /** Every listed action is required. */
  readonly readScope: readonly Action[];
  readonly writeScope: readonly Action[];
  /** Without an id, only an unrestricted grant passes. */
  readonly idOf?: (entity: E) => ResourceId | null | undefined;
  /** What conditions read, if that is not the entity's own properties and getters. */
  readonly fieldsOf?: (entity: E) => object;
  /** The fields that policies may hide. The default is all of them. */
  readonly maskable?: readonly (M & keyof E)[];
  /** Fields that hold other resources, which `AuthzIO.mask` judges by their own allocators. */
  readonly nested?: { readonly [K in M & keyof E]?: NestedScope };
  /** The tables that hold this resource, for the guard: `contracts`, or `billing.contracts`. */
  readonly tables?: readonly string[];
}

const KEYS = [
  'resource',
  'readScope',
  'writeScope',
  'idOf',
  'fieldsOf',
  'maskable',
  'nested',
  'tables',
];

/** Declares, beside a model, what reading and writing it need. */
export class ScopeAllocator<E, M extends string = string> {
  declare private readonly authzctxAllocatorBrand: never;
  readonly resource: string;
  readonly readScope: readonly Action[];
  readonly writeScope: readonly Action[];
  readonly idOf: ((entity: E) => ResourceId | null | undefined) | undefined;
  readonly fieldsOf: ((entity: E) => object) | undefined;
  readonly maskable: readonly M[] | undefined;
  readonly tables: readonly string[];
  private readonly nested: ReadonlyMap<string, unknown>;

  private constructor(allocation: ScopeAllocation<E, M>) {
    this.resource = allocation.resource;
    this.readScope = Object.freeze([...new Set(allocation.readScope)]);
    this.writeScope = Object.freeze([...new Set(allocation.writeScope)]);
    this.idOf = allocation.idOf;
    this.fieldsOf = allocation.fieldsOf;
    this.maskable = allocation.maskable && Object.freeze([...allocation.maskable]);
    this.tables = Object.freeze([...(allocation.tables ?? [])]);
    this.nested = new Map(Object.entries(allocation.nested ?? {}));
    Object.freeze(this);
  }

  /** @internal */
  nestedScopeOf(field: string): ScopeAllocator<never> | undefined {
    if (!this.nested.has(field)) return undefined;
    const entry = this.nested.get(field);
    const scope = typeof entry === 'function' ? entry() : entry;
    assertAllocator(scope);
    return scope;
  }

  static allocate<E, M extends string = string>(
    allocation: ScopeAllocation<E, M>,
  ): ScopeAllocator<E, M> {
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
    for (const key of ['idOf', 'fieldsOf'] as const) {
      if (allocation[key] !== undefined && typeof allocation[key] !== 'function') {
        invalid(`${key} of ${allocation.resource} must be a function`);
      }
    }
    if (allocation.maskable !== undefined && !Array.isArray(allocation.maskable)) {
      invalid(`maskable of ${allocation.resource} must be a list of fields`);
    }
    const { tables = [] } = allocation;
    if (!Array.isArray(tables) || !tables.every(isName)) {
      invalid(`tables of ${allocation.resource} must be a list of table names`);
    }
    // A misspelt `nested` would leave nested resources unmasked.
    const unknown = Object.keys(allocation).find((key) => !KEYS.includes(key));
    if (unknown) invalid(`unknown key "${unknown}"; the keys are ${KEYS.join(', ')}`);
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

export function fieldsOfEntity(scope: ScopeAllocator<never>, entity: unknown): unknown {
  return entity != null && scope.fieldsOf ? scope.fieldsOf(entity as never) : entity;
}

export function actionsOf(scope: ScopeAllocator<never>, access: Access): readonly string[] {
  if (access !== 'read' && access !== 'write')
    throw misuse("The access must be 'read' or 'write'.");
  return access === 'read' ? scope.readScope : scope.writeScope;
}

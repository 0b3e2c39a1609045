import { assertAllocator, type ScopeAllocator } from './allocator';
import { currentRun, misuse } from './context';
import { release, type Shape } from './release';
import { assertFilterUsed, type RowFilter } from './row-filter';
import { defineWrapper, isThenable } from './wrapper';

let create: <T>(open: () => T) => ReadAuthzScopeRepoFilter<T>;

/** What a repository read returns. The scope is added and decided at `filteredValue()`. */
export class ReadAuthzScopeRepoFilter<T> {
  declare private readonly authzctxReadBrand: T;
  readonly #open: () => T;

  static {
    create = (open) => new ReadAuthzScopeRepoFilter(open);
  }

  private constructor(open: () => T) {
    this.#open = open;
  }

  /** An array. Hidden resources are dropped. */
  static many<E, V extends readonly E[]>(
    scope: ScopeAllocator<E>,
    values: V,
  ): ReadAuthzScopeRepoFilter<V> {
    return wrap(scope, 'many', values);
  }

  /** An async iterable. Hidden resources are dropped as it is read. */
  static stream<E, V extends E>(
    scope: ScopeAllocator<E>,
    values: AsyncIterable<V>,
  ): ReadAuthzScopeRepoFilter<AsyncGenerator<V>> {
    return wrap(scope, 'stream', values as AsyncGenerator<V>);
  }

  /** One resource or none. A hidden one becomes `undefined`. */
  static optional<E, V extends E | null | undefined>(
    scope: ScopeAllocator<E>,
    value: V,
  ): ReadAuthzScopeRepoFilter<V | undefined> {
    return wrap(scope, 'optional', value);
  }

  /** One resource or none. A hidden one becomes `null`. */
  static nullable<E, V extends E | null | undefined>(
    scope: ScopeAllocator<E>,
    value: V,
  ): ReadAuthzScopeRepoFilter<V | null> {
    return wrap(scope, 'nullable', value);
  }

  /** Exactly one resource. A hidden one is a denial. */
  static one<E, V extends E>(scope: ScopeAllocator<E>, value: V): ReadAuthzScopeRepoFilter<V> {
    return wrap(scope, 'one', value);
  }

  /** A count, a page or anything else with no id. It needs an unrestricted grant, or a filtered query. */
  static aggregate<E, V>(
    scope: ScopeAllocator<E>,
    value: V,
    query?: { readonly filter: RowFilter },
  ): ReadAuthzScopeRepoFilter<V> {
    if (query === undefined) return wrap(scope, 'aggregate', value);
    assertAllocator(scope);
    assertFilterUsed(query?.filter, scope, 'read');
    return wrap(scope, 'filtered', value);
  }

  filteredValue(): T {
    return this.#open();
  }
}
defineWrapper(ReadAuthzScopeRepoFilter, 'ReadAuthzScopeRepoFilter', '.filteredValue()');

function wrap<T>(
  scope: ScopeAllocator<never>,
  shape: Shape,
  value: T,
): ReadAuthzScopeRepoFilter<T> {
  assertAllocator(scope);
  // Some query objects are both awaitable and iterable; as a stream, their rows are filtered.
  if (isThenable(value) && !(shape === 'stream' && Symbol.asyncIterator in value)) {
    throw misuse(
      `ReadAuthzScopeRepoFilter.${shape} was given a promise of ${scope.resource}. Await it first.`,
    );
  }
  const builtIn = currentRun();
  return create(() => release(builtIn, scope, shape, value) as T);
}

export function uncheckedRead<T>(value: T): ReadAuthzScopeRepoFilter<T> {
  return create(() => value);
}

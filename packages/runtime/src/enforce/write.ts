import { idText, type ResourceId } from '../decide/action';
import { assertAllocator, fieldsOfEntity, idOfEntity, type ScopeAllocator } from './allocator';
import { during, hasGuard, misuse, requireOwnRun, requireRun } from './context';
import { assertFilterUsed, type RowFilter } from './row-filter';
import type { Run } from './run';
import { noteWrapped } from './unwrapped';
import { defineWrapper, isThenable, start } from './wrapper';

/** What a write touches. `'any'` needs an unrestricted grant. */
export type WriteTarget<E> =
  | {
      /** The new states. */
      readonly entities: readonly E[];
      /** The rows that they replace, where there are any. */
      readonly stored?: readonly (E | null | undefined)[];
      readonly filter?: RowFilter;
    }
  | { readonly ids: readonly ResourceId[] }
  /** The rows that a statement finds through this filter. */
  | { readonly filter: RowFilter }
  | 'any';

let create: <T>(open: () => T) => WriteAuthzScope<T>;

/** What a repository write returns: proof that the write was decided before it ran. */
export class WriteAuthzScope<T> {
  declare private readonly authzctxWriteBrand: T;
  readonly #open: () => T;

  static {
    create = (open) => new WriteAuthzScope(open);
  }

  private constructor(open: () => T) {
    this.#open = open;
  }

  /** Decides, then runs the effect at once. One denied member denies the whole target. */
  static run<E, T>(
    scope: ScopeAllocator<E>,
    target: WriteTarget<E>,
    effect: () => PromiseLike<T>,
  ): Promise<WriteAuthzScope<T>>;
  static run<E, T>(
    scope: ScopeAllocator<E>,
    target: WriteTarget<E>,
    effect: () => T,
  ): WriteAuthzScope<T>;
  static run<E>(
    scope: ScopeAllocator<E>,
    target: WriteTarget<E>,
    effect: () => unknown,
  ): WriteAuthzScope<unknown> | Promise<WriteAuthzScope<unknown>> {
    if (typeof effect !== 'function') {
      throw misuse('WriteAuthzScope.run takes its effect as a function: () => db.save(entity).');
    }
    let run: Run | undefined;
    try {
      run = authorize(scope, target);
    } catch (error) {
      if (isAsyncFunction(effect)) return Promise.reject(error);
      throw error;
    }
    // Only a guard asks which effect a statement belongs to.
    const result = run && hasGuard() ? during({ run, scope }, effect) : start(effect);
    if (!isThenable(result)) return wrap(run, scope, result);
    return (result as Promise<unknown>).then((value) => wrap(run, scope, value));
  }

  /** What the effect returned. */
  get value(): T {
    return this.#open();
  }
}
defineWrapper(WriteAuthzScope, 'WriteAuthzScope', '.value');

function wrap<T>(run: Run | undefined, scope: ScopeAllocator<never>, value: T): WriteAuthzScope<T> {
  return create(() => {
    requireOwnRun(run, `The result of a write of ${scope.resource}`);
    return value;
  });
}

function isAsyncFunction(effect: unknown): boolean {
  return Object.prototype.toString.call(effect) === '[object AsyncFunction]';
}

function authorize<E>(scope: ScopeAllocator<E>, target: WriteTarget<E>): Run | undefined {
  assertAllocator(scope);
  const { resource } = scope;
  const run = requireRun(`A write of ${resource}`);
  if (!run) return undefined;
  run.assertNotFailed();
  const { entities = [], stored = [], ids = [], filter } = partsOf(scope, target);
  if (filter !== undefined) assertFilterUsed(filter, scope, 'write');
  const grants = run.admit(scope.writeScope, { resource });
  noteWrapped(run, scope, grants.length > 0);
  if (grants.length === 0) return run;
  if (target === 'any') run.demand(grants, { resource });
  for (const id of ids) run.demand(grants, { resource, resourceId: scope.idOf && idText(id) });
  for (const entity of [...entities, ...stored.filter((row) => row != null)]) {
    run.demand(
      grants,
      { resource, resourceId: idOfEntity(scope, entity) },
      fieldsOfEntity(scope, entity),
    );
  }
  if (filter !== undefined) for (const grant of grants) run.noteFiltered(grant);
  return run;
}

type Parts = Partial<Record<'entities' | 'stored' | 'ids', readonly unknown[]>> & {
  filter?: unknown;
};

function isWellFormed(target: Parts): boolean {
  const keys = Object.keys(target);
  for (const key of keys) {
    if (key === 'filter') {
      if (target.filter === undefined) return false;
    } else if (key !== 'entities' && key !== 'stored' && key !== 'ids') return false;
    else if (!Array.isArray(target[key])) return false;
  }
  if (keys.includes('entities')) return !keys.includes('ids');
  return keys.length === 1 && keys[0] !== 'stored';
}

function partsOf<E>(scope: ScopeAllocator<E>, target: WriteTarget<E>): Parts {
  if (target === 'any') return {};
  if (isWellFormed(target ?? {})) return target;
  throw misuse(
    `The target of a write of ${scope.resource} must be { entities: [...], stored?: [...], filter? }, ` +
      "{ ids: [...] }, { filter } or 'any'.",
  );
}

export function uncheckedWrite<T>(value: T): WriteAuthzScope<T> {
  return create(() => value);
}

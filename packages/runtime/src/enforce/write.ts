import { idText, type ResourceId } from '../decide/action';
import { assertAllocator, idOfEntity, type ScopeAllocator } from './allocator';
import { misuse, requireOwnRun, requireRun } from './context';
import type { Run } from './run';
import { defineWrapper, isThenable } from './wrapper';

/** What a write touches. `'any'` needs an unrestricted grant. */
export type WriteTarget<E> =
  { readonly entities: readonly E[] } | { readonly ids: readonly ResourceId[] } | 'any';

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
    const wrap = (value: unknown): WriteAuthzScope<unknown> =>
      create(() => {
        requireOwnRun(run, `The result of a write of ${scope.resource}`);
        return value;
      });
    const result = effect();
    if (!isThenable(result)) return wrap(result);
    // A lazy thenable starts its query in `then`, so that is called now, while the decision holds.
    return new Promise((resolve, reject) => void result.then(resolve, reject)).then(wrap);
  }

  /** What the effect returned. */
  get value(): T {
    return this.#open();
  }
}
defineWrapper(WriteAuthzScope, 'WriteAuthzScope', '.value');

function isAsyncFunction(effect: unknown): boolean {
  return Object.prototype.toString.call(effect) === '[object AsyncFunction]';
}

function authorize<E>(scope: ScopeAllocator<E>, target: WriteTarget<E>): Run | undefined {
  assertAllocator(scope);
  const { resource } = scope;
  const run = requireRun(`A write of ${resource}`);
  if (!run) return undefined;
  run.assertNotFailed();
  const grants = run.admit(scope.writeScope, { resource });
  if (grants.length > 0) {
    for (const resourceId of idsOf(scope, target)) run.demand(grants, { resource, resourceId });
  }
  return run;
}

/** `undefined` stands for a member with no id, which no restricted grant covers. */
function idsOf<E>(scope: ScopeAllocator<E>, target: WriteTarget<E>): (string | undefined)[] {
  if (target === 'any') return [undefined];
  const { entities, ids } = (target ?? {}) as { entities?: unknown; ids?: unknown };
  if (Array.isArray(entities) && ids === undefined) {
    return Array.from(entities, (entity) => idOfEntity(scope, entity));
  }
  if (Array.isArray(ids) && entities === undefined) {
    return Array.from(ids, (id) => (scope.idOf ? idText(id) : undefined));
  }
  throw misuse(
    `The target of a write of ${scope.resource} must be { entities: [...] }, { ids: [...] } or 'any'.`,
  );
}

export function uncheckedWrite<T>(value: T): WriteAuthzScope<T> {
  return create(() => value);
}

import type { Grant } from '../decide/grant';
import { idOfEntity, type ScopeAllocator } from './allocator';
import { misuse, requireOwnRun } from './context';
import type { Run } from './run';

export type Shape = 'many' | 'stream' | 'optional' | 'nullable' | 'one' | 'aggregate';

/** Adds the read scope, and returns as much of the value as the principal may see. */
export function release(
  builtIn: Run | undefined,
  scope: ScopeAllocator<never>,
  shape: Shape,
  value: unknown,
): unknown {
  const { resource } = scope;
  const run = requireOwnRun(builtIn, `A read of ${resource}`);
  if (!run) return value;
  const grants = run.admit(scope.readScope, { resource });
  if (grants.length === 0) return value;
  // Even an empty aggregate says something about rows that the principal may not see.
  if (shape === 'aggregate') return demanded(run, grants, resource, undefined, value);
  if (value == null) return value;

  const visible = (entity: unknown): boolean =>
    entity == null || run.shows(grants, idOfEntity(scope, entity));
  const wrongShape = (expected: string): Error =>
    misuse(
      `ReadAuthzScopeRepoFilter.${shape} cannot filter this ${resource}: it is not ${expected}. ` +
        'Use the constructor that matches the value, or .aggregate.',
    );

  if (shape === 'many') {
    if (!Array.isArray(value)) throw wrongShape('an array');
    return value.filter(visible);
  }
  if (shape === 'stream') {
    if (!isAsyncIterable(value)) throw wrongShape('an async iterable');
    return filterStream(run, value, visible);
  }
  if (shape === 'one') return demanded(run, grants, resource, idOfEntity(scope, value), value);
  if (visible(value)) return value;
  return shape === 'nullable' ? null : undefined;
}

function demanded(
  run: Run,
  grants: readonly Grant[],
  resource: string,
  resourceId: string | undefined,
  value: unknown,
): unknown {
  run.demand(grants, { resource, resourceId });
  return value;
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof (value as AsyncIterable<unknown>)[Symbol.asyncIterator] === 'function';
}

async function* filterStream(
  run: Run,
  source: AsyncIterable<unknown>,
  visible: (entity: unknown) => boolean,
): AsyncGenerator<unknown> {
  for await (const entity of source) {
    run.assertOpen();
    if (visible(entity)) yield entity;
  }
}

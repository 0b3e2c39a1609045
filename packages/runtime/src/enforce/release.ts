import type { Grant } from '../decide/grant';
import { fieldsOfEntity, idOfEntity, type ScopeAllocator } from './allocator';
import { misuse, requireOwnRun } from './context';
import type { Run } from './run';
import { noteWrapped } from './unwrapped';

export type Shape = 'many' | 'stream' | 'optional' | 'nullable' | 'one' | 'aggregate' | 'filtered';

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
  noteWrapped(run, scope, grants.length > 0);
  if (grants.length === 0) return value;
  // Even an empty aggregate says something about rows that the principal may not see.
  if (shape === 'aggregate') run.demand(grants, { resource });
  if (shape === 'filtered') for (const grant of grants) run.noteFiltered(grant);
  if (shape === 'aggregate' || shape === 'filtered') return value;
  if (value == null) return value;

  if (shape === 'many') {
    if (!Array.isArray(value)) throw wrongShape(shape, resource, 'an array');
    return visibleAmong(run, grants, scope, value);
  }
  if (shape === 'stream') {
    if (!isAsyncIterable(value)) throw wrongShape(shape, resource, 'an async iterable');
    return filterStream(run, value, (entity) => isVisible(run, grants, scope, entity));
  }
  if (shape === 'one') {
    run.demand(
      grants,
      { resource, resourceId: idOfEntity(scope, value) },
      fieldsOfEntity(scope, value),
    );
    return value;
  }
  if (isVisible(run, grants, scope, value)) return value;
  return shape === 'nullable' ? null : undefined;
}

function wrongShape(shape: Shape, resource: string, expected: string): Error {
  return misuse(
    `ReadAuthzScopeRepoFilter.${shape} cannot filter this ${resource}: it is not ${expected}. ` +
      'Use the constructor that matches the value, or .aggregate.',
  );
}

function isVisible(
  run: Run,
  grants: readonly Grant[],
  scope: ScopeAllocator<never>,
  entity: unknown,
): boolean {
  return visibleAmong(run, grants, scope, [entity]).length > 0;
}

function visibleAmong(
  run: Run,
  grants: readonly Grant[],
  scope: ScopeAllocator<never>,
  all: unknown[],
): unknown[] {
  let shown = all;
  for (const grant of grants) {
    const { permits } = run.bind(grant);
    const kept = shown.filter(
      (entity) =>
        entity == null || permits(scope.idOf?.(entity as never), fieldsOfEntity(scope, entity)),
    );
    if (kept.length < shown.length) run.noteFiltered(grant);
    if (run.mode !== 'audit') shown = kept;
  }
  return shown;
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

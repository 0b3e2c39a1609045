import type { Statement } from '@authzctx/runtime';
import { covers, intersect } from './patterns';
import type { Area, Region } from './types';

/** What a statement says about one of its patterns and, if it has fields, one of those. */
export interface Clause extends Area {
  readonly field?: string;
  /** Equal conditions have equal text. Nothing else is assumed about them. */
  readonly conditions: readonly string[];
}

const UNDERSTOOD_KEYS = ['effect', 'actions', 'resourceIds', 'description', 'fields'];

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function clausesOf(statements: readonly Statement[], effect: Statement['effect']): Clause[] {
  return statements.flatMap((statement) => {
    if (statement.effect !== effect || statement.resourceIds?.length === 0) return [];
    const { fields } = statement as { fields?: readonly string[] };
    // Any other key, `when` included, is a condition: a new kind of restriction is never ignored.
    const rest = Object.entries(statement).filter(([key]) => !UNDERSTOOD_KEYS.includes(key));
    const conditions =
      rest.length > 0 ? [JSON.stringify([effect, Object.fromEntries(rest)], withSortedKeys)] : [];
    const resourceIds = statement.resourceIds && [...new Set(statement.resourceIds.map(String))];
    return statement.actions.flatMap((action) =>
      (fields ?? [undefined]).map((field) => ({ action, resourceIds, field, conditions })),
    );
  });
}

type Ids = Area['resourceIds'];

function sharedIds(a: Ids, b: Ids): Ids {
  if (!a || !b) return a ?? b;
  const inB = new Set(b);
  return a.filter((id) => inB.has(id));
}

function without(ids: readonly string[], removed: readonly string[]): string[] {
  const gone = new Set(removed);
  return ids.filter((id) => !gone.has(id));
}

const area = (action: string, resourceIds: Ids): Area =>
  resourceIds ? { action, resourceIds: [...resourceIds].sort() } : { action };

export function overlap(a: Area, b: Area): Area[] {
  const actions = intersect(a.action, b.action);
  if (actions.length === 0) return [];
  const ids = sharedIds(a.resourceIds, b.resourceIds);
  return ids?.length === 0 ? [] : actions.map((action) => area(action, ids));
}

function contains(outer: Area, inner: Area): boolean {
  if (!covers(outer.action, inner.action)) return false;
  if (!outer.resourceIds) return true;
  return !!inner.resourceIds && without(inner.resourceIds, outer.resourceIds).length === 0;
}

/** Drops each item that another makes redundant. */
function widest<Item>(
  items: readonly Item[],
  holds: (outer: Item, inner: Item) => boolean,
): Item[] {
  return items.reduce<Item[]>((kept, item) => {
    if (kept.some((other) => holds(other, item))) return kept;
    return [...kept.filter((other) => !holds(item, other)), item];
  }, []);
}

/** What is left of a clause outside the others. One that may not apply takes nothing away. */
function subtract(clause: Clause, others: readonly Clause[]): Region[] {
  const { action, field } = clause;
  const relevant = others.filter((other) => other.field === undefined || other.field === field);
  const isCertain = (other: Clause): boolean =>
    other.conditions.every((condition) => clause.conditions.includes(condition));
  const certain = relevant.filter(isCertain);

  let ids = clause.resourceIds;
  for (const other of certain.filter((each) => covers(each.action, action))) {
    if (!other.resourceIds) return [];
    ids &&= without(ids, other.resourceIds);
  }
  if (ids?.length === 0) return [];
  const left = area(action, ids);
  const holes = certain.flatMap((other) => overlap(left, other));
  const conditional =
    clause.conditions.length > 0 ||
    relevant.some((other) => !isCertain(other) && overlap(left, other).length > 0);
  const except = widest(holes, contains);
  return [{ ...left, ...(field !== undefined && { field }), except, conditional }];
}

function includes(outer: Region, inner: Region): boolean {
  return (
    (outer.field === undefined || outer.field === inner.field) &&
    (inner.conditional || !outer.conditional) &&
    contains(outer, inner) &&
    outer.except
      .flatMap((hole) => overlap(hole, inner))
      .every((hole) => inner.except.some((own) => contains(own, hole)))
  );
}

function tidy(regions: readonly Region[]): Region[] {
  return widest(regions, includes).sort((a, b) => +(a.action > b.action) - +(a.action < b.action));
}

/** What `after` allows and `before` does not. Exact, except where a region is `conditional`. */
export function newlyAllowed(before: readonly Statement[], after: readonly Statement[]): Region[] {
  const allows = clausesOf(after, 'allow');
  const denies = clausesOf(after, 'deny');
  const coveredAlready = [...denies, ...clausesOf(before, 'allow')];
  const unblocked = clausesOf(before, 'deny').flatMap((deny) =>
    allows.flatMap((allow) =>
      overlap(allow, deny).map((shared) => ({
        ...shared,
        field: deny.field ?? allow.field,
        conditions: [...allow.conditions, ...deny.conditions],
      })),
    ),
  );
  return tidy([
    ...allows.flatMap((allow) => subtract(allow, coveredAlready)),
    ...unblocked.flatMap((clause) => subtract(clause, denies)),
  ]);
}

/** What `after` denies and `before` does not, whether or not anything allows it. */
export function newlyDenied(before: readonly Statement[], after: readonly Statement[]): Region[] {
  const denied = clausesOf(before, 'deny');
  return tidy(clausesOf(after, 'deny').flatMap((deny) => subtract(deny, denied)));
}

import type { Policy, Statement } from '@authzctx/runtime';

function sortKeys(_key: string, value: unknown): unknown {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  if (!isObject) return value;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, (value as Record<string, unknown>)[key]]));
}

const identityOf = (value: Policy | Statement): string => JSON.stringify(value, sortKeys);

export const isSamePolicy = (a: Policy, b: Policy): boolean => identityOf(a) === identityOf(b);

function missingFrom(others: readonly Statement[], statements: readonly Statement[]): Statement[] {
  const known = new Set(others.map(identityOf));
  return statements.filter((statement) => !known.has(identityOf(statement)));
}

export interface Merged {
  readonly policy: Policy;
  /** Both sides changed or removed one statement, so the result may hold two versions of it. */
  readonly overlaps: boolean;
}

/** The order of statements never matters, so two edits merge as sets do. */
export function mergePolicies(base: Policy, mine: Policy, theirs: Policy): Merged {
  const droppedByThem = missingFrom(theirs.statements, base.statements);
  const kept = missingFrom(droppedByThem, mine.statements);
  const added = missingFrom([...base.statements, ...kept], theirs.statements);
  const description = mine.description === base.description ? theirs.description : mine.description;
  return {
    policy: { ...(description !== undefined && { description }), statements: [...kept, ...added] },
    overlaps: missingFrom(mine.statements, droppedByThem).length > 0,
  };
}

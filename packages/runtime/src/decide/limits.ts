import type { PolicyPath, PolicyProblem } from './problems';

/** docs/policies.md lists these. */
export const LIMITS = {
  values: 5_000_000,
  depth: 10,
  textLength: 1024,
  descriptionLength: 10_000,
  problems: 100,
  questionDepth: 500,
  questionSize: 100_000,
} as const;

/** Stops at the first excess, so that a huge or circular value costs little. */
export function excessIn(root: unknown, base: PolicyPath): PolicyProblem | undefined {
  const path = [...base];
  let budget: number = LIMITS.values;
  const fault = (message: string): PolicyProblem => ({
    code: 'too-large',
    path: [...path],
    message,
  });

  function visit(value: unknown): PolicyProblem | undefined {
    if (typeof value === 'string') {
      const longest = path.at(-1) === 'description' ? LIMITS.descriptionLength : LIMITS.textLength;
      return value.length > longest ? fault(`is longer than ${longest} characters`) : undefined;
    }
    if (typeof value !== 'object' || value === null) return undefined;
    if (path.length > LIMITS.depth) return fault(`is nested more than ${LIMITS.depth} deep`);
    const keys = Array.isArray(value) ? undefined : Object.keys(value);
    const { length } = keys ?? (value as unknown[]);
    budget -= length;
    if (budget < 0) return fault(`takes the document past ${LIMITS.values} values`);
    for (let index = 0; index < length; index++) {
      const key = keys?.[index] ?? index;
      if (typeof key === 'string' && key.length > LIMITS.textLength) {
        return fault(`has a key longer than ${LIMITS.textLength} characters`);
      }
      path.push(key);
      const found = visit((value as Record<string, unknown>)[key]);
      if (found) return found;
      path.pop();
    }
    return undefined;
  }
  return visit(root);
}

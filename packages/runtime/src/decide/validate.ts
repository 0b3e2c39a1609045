import { isName } from './action';
import { isKind, isPrincipalId } from './document';
import { excessIn, LIMITS } from './limits';
import { isStorableText } from './predicate';
import type { PolicyPath, PolicyProblem } from './problems';

type Fields = Record<string, unknown>;
type Check = (value: unknown, path: PolicyPath) => PolicyProblem[];

const isObject = (value: unknown): boolean =>
  Object.prototype.toString.call(value) === '[object Object]';

/**
 * An inherited key would be skipped, and an allow would lose its condition. This does not compare
 * with `Object.prototype`, because Jest's sandbox has one of its own.
 */
function isRecord(value: unknown): value is Fields {
  if (typeof value !== 'object' || !isObject(value)) return false;
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === null || prototype === Object.prototype) return true;
  return Object.getPrototypeOf(prototype) === null && Object.keys(prototype).length === 0;
}

const must =
  (holds: (value: unknown) => boolean, message: string): Check =>
  (value, path) =>
    holds(value) ? [] : [{ code: 'invalid', path, message }];

const anObject: Check = (value, path) => {
  const message = isObject(value)
    ? 'must be a plain object, not an instance of a class or one with a prototype of its own'
    : 'must be an object';
  return [{ code: 'invalid', path, message }];
};
const text = must((value) => typeof value === 'string', 'must be a string');

function gather<T>(items: Iterable<T>, check: (item: T) => PolicyProblem[]): PolicyProblem[] {
  const problems: PolicyProblem[] = [];
  for (const item of items) {
    if (problems.push(...check(item)) >= LIMITS.problems) break;
  }
  return problems;
}

const every =
  (...checks: Check[]): Check =>
  (value, path) =>
    checks.flatMap((check) => check(value, path));

const bounded =
  (check: Check): Check =>
  (value, path) => {
    const excess = excessIn(value, path);
    return excess ? [excess] : check(value, path).slice(0, LIMITS.problems);
  };

const listOf =
  (item: Check): Check =>
  (value, path) =>
    Array.isArray(value)
      ? gather(value.entries(), ([index, member]) => item(member, [...path, index]))
      : [{ code: 'invalid', path, message: 'must be a list' }];

const mapOf =
  (key: Check, item: Check): Check =>
  (value, path) =>
    isRecord(value)
      ? gather(Object.entries(value), ([name, member]) => [
          ...key(name, [...path, name]),
          ...item(member, [...path, name]),
        ])
      : anObject(value, path);

function shape(required: Record<string, Check>, optional: Record<string, Check>): Check {
  const checks = new Map(Object.entries({ ...required, ...optional }));
  const expected = [...checks.keys()];
  const checkKey = (key: string, value: unknown, path: PolicyPath): PolicyProblem[] => {
    const check = checks.get(key);
    if (check) return check(value, path);
    const message = `unknown key; the keys here are ${expected.join(', ')}`;
    return [{ code: 'unknown-key', path, message, expected }];
  };
  return (value, path) => {
    if (!isRecord(value)) return anObject(value, path);
    const present = Object.keys(value);
    const missing = Object.keys(required)
      .filter((key) => !present.includes(key))
      .map((key) => ({ code: 'missing' as const, path: [...path, key], message: 'is required' }));
    return [...gather(present, (key) => checkKey(key, value[key], [...path, key])), ...missing];
  };
}

const name = must(isName, 'must be a non-empty string');
const notEmpty = must(
  (value) => !Array.isArray(value) || value.length > 0,
  'must list at least one action',
);
const resourceId = must(
  (value) => typeof value === 'string' || Number.isSafeInteger(value),
  'must be a string or a safe integer; write other numbers as strings',
);

const storable = must(
  (value) => typeof value !== 'string' || isStorableText(value),
  'must not hold a NUL or half a surrogate pair',
);
const literal = every(
  must(
    (value) =>
      value === null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value),
    'must be a string, a number, true, false or { "principal": attribute }',
  ),
  must(
    (value) => !Number.isInteger(value) || Number.isSafeInteger(value),
    'is too large to be exact',
  ),
  storable,
);
const reference = shape({ principal: name }, {});
const operand =
  (check: Check): Check =>
  (value, path) =>
    (isObject(value) ? reference : check)(value, path);
const [one, many] = [operand(literal), operand(listOf(literal))];
const isNull = operand(must((value) => typeof value === 'boolean', 'must be true or false'));
const tests = every(
  shape(
    {},
    { eq: one, ne: one, in: many, notIn: many, lt: one, lte: one, gt: one, gte: one, isNull },
  ),
  must((value) => !isRecord(value) || Object.keys(value).length > 0, 'must have at least one test'),
);

const statement = every(
  shape(
    {
      effect: must((value) => value === 'allow' || value === 'deny', 'must be "allow" or "deny"'),
      actions: every(listOf(name), notEmpty),
    },
    {
      resourceIds: listOf(every(resourceId, storable)),
      when: mapOf(name, tests),
      fields: listOf(name),
      description: text,
    },
  ),
  (value, path) =>
    isRecord(value) && value.effect === 'allow' && 'fields' in value
      ? [{ code: 'invalid', path: [...path, 'fields'], message: 'only a deny can have fields' }]
      : [],
);

const policy = shape({ statements: listOf(statement) }, { description: text });

export const validatePolicy: Check = bounded(policy);

/** The problems of a parsed policy document. An empty list means that it is valid. */
export function validatePolicyDocument(document: unknown): PolicyProblem[] {
  const policies = isRecord(document) && isRecord(document.policies) ? document.policies : {};
  const expected = Object.keys(policies);
  const attached: Check = (value, path) => {
    if (!isName(value)) return name(value, path);
    if (Object.hasOwn(policies, value)) return [];
    const message = `there is no policy named ${JSON.stringify(value)}`;
    return [{ code: 'unknown-policy', path, message, expected }];
  };
  const principal = must(isPrincipalId, 'a principal id must have the form kind:name');
  const kind = must(isKind, 'must be one kind of principal, such as operator, with no : or *');
  const names = listOf(attached);
  return bounded(
    shape(
      { version: must((value) => value === 1, 'must be 1'), policies: mapOf(name, policy) },
      { attachments: mapOf(principal, names), defaults: mapOf(kind, names), $schema: text },
    ),
  )(document, []);
}

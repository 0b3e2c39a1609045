import { isName } from './action';
import { isPrincipalId } from './document';
import type { PolicyPath, PolicyProblem } from './problems';

type Fields = Record<string, unknown>;
type Check = (value: unknown, path: PolicyPath) => PolicyProblem[];

// Not a prototype comparison: Jest's sandbox has an Object of its own.
const isRecord = (value: unknown): value is Fields =>
  Object.prototype.toString.call(value) === '[object Object]';

const must =
  (holds: (value: unknown) => boolean, message: string): Check =>
  (value, path) =>
    holds(value) ? [] : [{ code: 'invalid', path, message }];

const anObject = must(isRecord, 'must be an object');
const text = must((value) => typeof value === 'string', 'must be a string');

const listOf =
  (item: Check): Check =>
  (value, path) =>
    Array.isArray(value)
      ? Array.from(value).flatMap((member, index) => item(member, [...path, index]))
      : [{ code: 'invalid', path, message: 'must be a list' }];

const mapOf =
  (key: Check, item: Check): Check =>
  (value, path) =>
    isRecord(value)
      ? Object.entries(value).flatMap(([name, member]) => [
          ...key(name, [...path, name]),
          ...item(member, [...path, name]),
        ])
      : anObject(value, path);

function shape(
  required: Record<string, Check>,
  optional: Record<string, Check>,
  unsupported: readonly string[] = [],
): Check {
  const checks = new Map(Object.entries({ ...required, ...optional }));
  const expected = [...checks.keys()];
  const checkKey = (key: string, value: unknown, path: PolicyPath): PolicyProblem[] => {
    const check = checks.get(key);
    if (check) return check(value, path);
    if (unsupported.includes(key)) {
      const message = 'is not supported by this version, and ignoring it would change access';
      return [{ code: 'unsupported', path, message }];
    }
    const message = `unknown key; the keys here are ${expected.join(', ')}`;
    return [{ code: 'unknown-key', path, message, expected }];
  };
  return (value, path) => {
    if (!isRecord(value)) return anObject(value, path);
    const present = Object.keys(value);
    const missing = Object.keys(required)
      .filter((key) => !present.includes(key))
      .map((key) => ({ code: 'missing' as const, path: [...path, key], message: 'is required' }));
    return [...present.flatMap((key) => checkKey(key, value[key], [...path, key])), ...missing];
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

const statement = shape(
  {
    effect: must((value) => value === 'allow' || value === 'deny', 'must be "allow" or "deny"'),
    actions: (value, path) => [...listOf(name)(value, path), ...notEmpty(value, path)],
  },
  { resourceIds: listOf(resourceId), description: text },
  ['when', 'fields'],
);

export const validatePolicy: Check = shape(
  { statements: listOf(statement) },
  { description: text },
);

/** Every problem of a parsed policy document. An empty list means that it is valid. */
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
  return shape(
    { version: must((value) => value === 1, 'must be 1'), policies: mapOf(name, validatePolicy) },
    { attachments: mapOf(principal, listOf(attached)), $schema: text },
  )(document, []);
}

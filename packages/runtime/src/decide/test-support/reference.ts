// The rules of docs/policies.md, as plainly as they can be put. It shares no code with the engine,
// compiles nothing and remembers nothing.
import type { Statement } from '../../index';

/** `null` is unknown. */
type Truth = boolean | null;

export interface Holder {
  statements: Statement[];
  attributes: Record<string, unknown>;
}

/** Whatever is known of a resource. */
export interface Resource {
  id?: unknown;
  fields?: Record<string, unknown>;
}

const not = (truth: Truth): Truth => (truth === null ? null : !truth);
const any = (truths: Truth[]): Truth =>
  truths.includes(true) ? true : truths.includes(null) ? null : false;
const all = (truths: Truth[]): Truth => not(any(truths.map(not)));

const own = (object: object | undefined, key: string): unknown =>
  object && Object.getOwnPropertyDescriptor(object, key)?.value;
const isNumber = (value: unknown) => typeof value === 'bigint' || Number.isFinite(value);
const codePoints = (text: string) => [...text].map((character) => character.codePointAt(0)!);
const sortable = (text: string) =>
  codePoints(text)
    .map((point) => String(point).padStart(7, '0'))
    .join('');

/** Negative, zero or positive, or `null` if the two cannot be compared. */
function compare(value: any, operand: any): number | null {
  const sign = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
  if (typeof value === 'string' && typeof operand === 'string') {
    const isBroken = codePoints(operand).some((p) => p === 0 || (p >= 0xd800 && p <= 0xdfff));
    return isBroken ? null : sign(sortable(value), sortable(operand));
  }
  const areBooleans = typeof value === 'boolean' && typeof operand === 'boolean';
  return areBooleans || (isNumber(value) && isNumber(operand)) ? sign(value, operand) : null;
}

function passes(value: any, operator: string, operand: unknown): Truth {
  if (value === undefined || typeof value === 'function' || value instanceof Promise) return null;
  if (operator === 'isNull') {
    return typeof operand === 'boolean' ? (value === null) === operand : null;
  }
  if (value === null) return null;
  if (operator === 'ne') return not(passes(value, 'eq', operand));
  if (operator === 'notIn') return not(passes(value, 'in', operand));
  if (operator === 'in') {
    if (!Array.isArray(operand)) return null;
    return any(Array.from(operand, (member) => passes(value, 'eq', member)));
  }
  const sign = compare(value, operand);
  if (sign === null) return null;
  if (operator === 'eq') return sign === 0;
  if (typeof value === 'boolean') return null;
  return { lt: sign < 0, lte: sign <= 0, gt: sign > 0, gte: sign >= 0 }[operator]!;
}

export function matches(pattern: string, action: string): boolean {
  if (pattern === '') return action === '';
  if (pattern[0] !== '*')
    return pattern[0] === action[0] && matches(pattern.slice(1), action.slice(1));
  return matches(pattern.slice(1), action) || (action !== '' && matches(pattern, action.slice(1)));
}

function listsId({ resourceIds }: Statement, id: unknown): Truth {
  if (!resourceIds) return true;
  const isId = typeof id === 'string' || isNumber(id);
  return any(resourceIds.map((listed) => (isId ? `${listed}` === `${id}` : null)));
}

function covers(holder: Holder, statement: Statement, { id, fields }: Resource): Truth {
  const truths = [listsId(statement, id)];
  for (const [field, tests] of Object.entries(statement.when ?? {})) {
    for (const [operator, written] of Object.entries(tests)) {
      const operand = written?.principal ? own(holder.attributes, written.principal) : written;
      truths.push(passes(own(fields, field), operator, operand));
    }
  }
  return all(truths);
}

function about({ statements }: Holder, action: string) {
  const named = statements.filter(({ actions }) => actions.some((one) => matches(one, action)));
  return {
    allowing: named.filter(({ effect }) => effect === 'allow'),
    denying: named.filter(({ effect, fields }) => effect === 'deny' && !fields),
    hiding: named.filter(({ fields }) => fields),
  };
}

/** Of a resource about which nothing is known, this is true only for an unrestricted grant. */
export function allows(holder: Holder, action: string, resource: Resource = {}): boolean {
  const { allowing, denying } = about(holder, action);
  return (
    allowing.some((statement) => covers(holder, statement, resource) === true) &&
    denying.every((statement) => covers(holder, statement, resource) === false)
  );
}

/** Whether there is an id that some allow may cover and that no deny is sure to. */
export function hasGrant(holder: Holder, action: string): boolean {
  const { allowing, denying } = about(holder, action);
  return ['an id that nobody lists', ...allowing.flatMap((one) => one.resourceIds ?? [])].some(
    (id) =>
      allowing.some((statement) => covers(holder, statement, { id }) !== false) &&
      denying.every((statement) => covers(holder, statement, { id }) !== true),
  );
}

export function hiddenFields(holder: Holder, action: string, resource: Resource = {}): string[] {
  return about(holder, action)
    .hiding.filter((statement) => covers(holder, statement, resource) !== false)
    .flatMap(({ fields }) => fields!);
}

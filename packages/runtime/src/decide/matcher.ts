import { type Predicate, typeOf } from './predicate';

/** `fields` is `undefined` where only the id is known. */
export type Matcher = (id: string | undefined, fields: unknown) => boolean;

/** Getters count, but not what every object inherits, such as `constructor`. */
function readerOf(field: string): (fields: unknown) => unknown {
  const mustBeOwn = field in Object.prototype;
  return (fields) => {
    if (typeof fields !== 'object' || fields === null) return undefined;
    if (mustBeOwn && !Object.hasOwn(fields, field)) return undefined;
    return (fields as Record<string, unknown>)[field];
  };
}

/** One key for `7` and `7n`. */
const keyOf = (value: unknown): unknown =>
  typeof value === 'bigint' && BigInt(Number(value)) === value ? Number(value) : value;

/** JavaScript's `<` goes by UTF-16 unit, which puts emoji before some letters; databases do not. */
function compareText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

const ACCEPTS = {
  lt: (sign: number) => sign < 0,
  lte: (sign: number) => sign <= 0,
  gt: (sign: number) => sign > 0,
  gte: (sign: number) => sign >= 0,
};

function fieldMatcher(leaf: Extract<Predicate, { field: string }>): Matcher {
  const read = readerOf(leaf.field);
  if (leaf.kind === 'null') {
    return (_, fields) => {
      const value = read(fields);
      return leaf.isNull ? value === null : value != null && typeof value !== 'function';
    };
  }
  if (leaf.kind === 'in') {
    const { type, isIn } = leaf;
    const keys = new Set(leaf.values.map(keyOf));
    return (_, fields) => {
      const value = read(fields);
      return typeOf(value) === type && keys.has(keyOf(value)) === isIn;
    };
  }
  const { value: bound } = leaf;
  const accepts = ACCEPTS[leaf.operator];
  return (_, fields) => {
    const value = read(fields) as typeof bound;
    if (typeOf(value) !== typeOf(bound)) return false;
    if (typeof bound === 'string') return accepts(compareText(value as string, bound));
    return accepts((value as number) < bound ? -1 : Number((value as number) > bound));
  };
}

export function matcherOf(predicate: Predicate): Matcher {
  if ('field' in predicate) return fieldMatcher(predicate);
  if (predicate.kind === 'id') {
    const { ids, isIn } = predicate;
    return (id) => id !== undefined && ids.has(id) === isIn;
  }
  const operands = predicate.operands.map(matcherOf);
  const decisive = predicate.kind === 'or';
  return (id, fields) => {
    for (const matches of operands) if (matches(id, fields) === decisive) return decisive;
    return !decisive;
  };
}

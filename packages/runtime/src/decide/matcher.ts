import { idText } from './action';
import { type Predicate, typeOf } from './predicate';

/** `id` is what `idOf` gave, or its text. `fields` is `undefined` where only the id is known. */
export type Matcher = (id: unknown, fields: unknown) => boolean;

/** Getters count, but not what every object inherits, such as `constructor`. */
function readerOf(field: string): (fields: unknown) => unknown {
  const mustBeOwn = field in Object.prototype;
  return (fields) => {
    if (typeof fields !== 'object' || fields === null) return undefined;
    if (mustBeOwn && !Object.hasOwn(fields, field)) return undefined;
    return (fields as Record<string, unknown>)[field];
  };
}

/** A method, or the promise of a lazy relation, says nothing about whether the column is null. */
function isPresent(value: unknown): boolean {
  if (value == null || typeof value === 'function') return false;
  return typeof (value as PromiseLike<unknown>).then !== 'function';
}

/** One key for `7` and `7n`. */
function keyOf(value: unknown): unknown {
  if (typeof value !== 'bigint') return value;
  const nearest = Number(value);
  return Number.isFinite(nearest) && BigInt(nearest) === value ? nearest : value;
}

/** JavaScript's `<` goes by UTF-16 unit, which puts emoji before some letters; databases do not. */
function compareText(a: string, b: string): number {
  for (let index = 0; ; index++) {
    const [left, right] = [a.codePointAt(index) ?? -1, b.codePointAt(index) ?? -1];
    if (left !== right || left < 0) return left - right;
  }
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
    return leaf.isNull
      ? (_, fields) => read(fields) === null
      : (_, fields) => isPresent(read(fields));
  }
  if (leaf.kind === 'in') {
    const { type, isIn, values } = leaf;
    const only = keyOf(values[0]);
    const keys = values.length > 1 ? new Set(values.map(keyOf)) : undefined;
    return (_, fields) => {
      const value = read(fields);
      if (typeOf(value) !== type) return false;
      return (keys ? keys.has(keyOf(value)) : keyOf(value) === only) === isIn;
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

/** The numbers whose text is one of the ids: `7` for "7", and none for "07". */
function numbersAmong(ids: ReadonlySet<string>): Set<number> {
  const numbers = new Set<number>();
  for (const id of ids) if (idText(Number(id)) === id) numbers.add(Number(id));
  return numbers;
}

function idMatcher(ids: ReadonlySet<string>, isIn: boolean): Matcher {
  // Printing each row's number would cost several times the lookup.
  let numbers: Set<number> | undefined;
  return (id) => {
    if (typeof id === 'string') return ids.has(id) === isIn;
    if (typeof id === 'bigint') return ids.has(String(id)) === isIn;
    return Number.isFinite(id) && (numbers ??= numbersAmong(ids)).has(id as number) === isIn;
  };
}

export function joinMatchers(kind: 'and' | 'or', operands: readonly Matcher[]): Matcher {
  const decisive = kind === 'or';
  return (id, fields) => {
    for (const matches of operands) if (matches(id, fields) === decisive) return decisive;
    return !decisive;
  };
}

export function matcherOf(predicate: Predicate): Matcher {
  if ('field' in predicate) return fieldMatcher(predicate);
  if (predicate.kind === 'id') return idMatcher(predicate.ids, predicate.isIn);
  return joinMatchers(predicate.kind, predicate.operands.map(matcherOf));
}

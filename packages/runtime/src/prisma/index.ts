import { isName } from '../decide/action';
import type { Ordering, Predicate, Scalar } from '../decide/predicate';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import {
  assertDialect,
  columnOf,
  type Columns,
  countValues,
  fieldOf,
  isComparable,
  type Leaf,
  predicateOf,
  type Traits,
} from '../sql/columns';
import {
  type ColumnType,
  type Dialect,
  exactly,
  isInt64,
  isIntegerText,
  isUuid,
  type Numeric,
} from '../sql/grammar';

export interface PrismaOptions {
  readonly dialect: Dialect;
  /** The model's field names. `id` is always needed. A bare name serves for `isNull` only. */
  readonly columns: Columns<string>;
}

/** A condition on one field, or a constant. */
type Test = Record<string, unknown> | boolean;

/**
 * Past its parameter limit Prisma splits a query, and then repeats the rows that another branch of
 * an OR matches. These leave some room for the caller's own parameters.
 */
const MOST_VALUES = { postgres: 30_000, mysql: 60_000, sqlite: 900 };

const SAMPLES = {
  text: '',
  uuid: '00000000-0000-0000-0000-000000000000',
  integer: 0,
  number: 0,
  boolean: true,
};

function inexact(field: string, reason: string): Error {
  return misuse(`Prisma cannot test "${field}" exactly: ${reason}. Or use toSql in a raw query.`);
}

function prismaColumnOf(columns: Columns<string>, field: string): Traits & { column: string } {
  const entry = columnOf(columns, field);
  if (isName(entry.column)) return entry;
  throw misuse(`The column for "${field}" must be a name, or { column, type }.`);
}

/** Prisma ignores some empty groups, so constants are folded and none is written. */
function fold(kind: 'AND' | 'OR', tests: readonly Test[]): Test {
  const decisive = kind === 'OR';
  if (tests.includes(decisive)) return decisive;
  const rest = tests.filter((test) => test !== !decisive);
  return rest.length > 1 ? { [kind]: rest } : (rest[0] ?? !decisive);
}

/** Prisma refuses `not: null` on a required field, so a typed one is compared with a sample. */
function isNotNull(column: string, type: ColumnType | undefined): Test {
  if (!type) return { [column]: { not: null } };
  return { OR: [{ [column]: { equals: SAMPLES[type] } }, { [column]: { not: SAMPLES[type] } }] };
}

/** Prisma would cut the fraction off. */
function integerBound(operator: Ordering, bound: Numeric): Numeric {
  if (typeof bound === 'bigint') return exactly(bound);
  return exactly(operator === 'lt' || operator === 'gte' ? Math.ceil(bound) : Math.floor(bound));
}

/** Prisma would send 0.30000000000000004 as 0.3. */
function float(field: string, value: Numeric): number {
  const rounded = Number(Number(value).toPrecision(15));
  if (rounded === value || (Number.isSafeInteger(rounded) && rounded === Number(value)))
    return rounded;
  throw inexact(field, `${value} has more than 15 digits, and the type is not integer`);
}

/** Without the values that the column cannot hold, which Prisma would convert to ones it can. */
function membersOf(leaf: Extract<Leaf, { kind: 'id' | 'in' }>, type: ColumnType): Scalar[] {
  const values = leaf.kind === 'id' ? [...leaf.ids] : [...leaf.values];
  if (type === 'uuid') return (values as string[]).filter(isUuid);
  if (type === 'number') return values.map((value) => float(fieldOf(leaf), value as Numeric));
  if (type !== 'integer') return values;
  return values
    .filter((value) =>
      typeof value === 'number' ? Number.isInteger(value) : isIntegerText(String(value)),
    )
    .map((value) => exactly(BigInt(value)))
    .filter(isInt64);
}

function leafTest(leaf: Leaf, columns: Columns<string>): Test {
  const field = fieldOf(leaf);
  const { column, type, collation } = prismaColumnOf(columns, field);
  if (leaf.kind === 'null') return leaf.isNull ? { [column]: null } : isNotNull(column, type);
  if (!type) throw inexact(field, 'give it as { column, type }');
  if (!isComparable(leaf, type)) return false;

  if (leaf.kind === 'order') {
    const { operator, value } = leaf;
    if (typeof value !== 'string') {
      const bound = type === 'integer' ? integerBound(operator, value) : float(field, value);
      if (type !== 'integer' || isInt64(bound)) return { [column]: { [operator]: bound } };
      // No row can be beyond such a bound.
      return bound > 0 === operator.startsWith('lt') && isNotNull(column, type);
    }
    if (type === 'text' && collation === 'binary') return { [column]: { [operator]: value } };
    throw inexact(field, "ordering needs text with collation: 'binary'");
  }
  if (type === 'text' && !collation) {
    throw inexact(
      field,
      "if its collation tells case, accents and trailing spaces apart, add collation: 'deterministic'",
    );
  }
  const values = membersOf(leaf, type);
  if (type === 'boolean') {
    const wanted = [true, false].filter((value) => values.includes(value) === leaf.isIn);
    return fold(
      'OR',
      wanted.map((value) => ({ [column]: { equals: value } })),
    );
  }
  if (values.length === 0) return leaf.isIn ? false : isNotNull(column, type);
  return { [column]: { [leaf.isIn ? 'in' : 'notIn']: values } };
}

/** The filter as a Prisma `where`. What Prisma cannot test exactly is an error. */
export function toPrisma<Where = { AND: Record<never, never>[] }>(
  filter: RowFilter,
  { dialect, columns }: PrismaOptions,
): Where {
  assertDialect(dialect);
  if (!Object.hasOwn(columns ?? {}, 'id'))
    throw misuse(
      'toPrisma needs a column for "id": a filter that matches no row is written on it.',
    );
  const write = (predicate: Predicate): Test =>
    'operands' in predicate
      ? fold(predicate.kind === 'and' ? 'AND' : 'OR', predicate.operands.map(write))
      : leafTest(predicate, columns);
  const nothing = { [prismaColumnOf(columns, 'id').column]: { in: [] } };
  const root = predicateOf(filter);
  const count = countValues(root);
  if (count > MOST_VALUES[dialect]) {
    throw misuse(
      `The filter has ${count} values, and Prisma can send ${MOST_VALUES[dialect]} to ${dialect}. Use toSql in a raw query.`,
    );
  }
  const test = write(root);
  // Under AND, so that a caller's own `id` beside a spread cannot replace the filter's.
  return { AND: test === true ? [] : [test || nothing] } as Where;
}

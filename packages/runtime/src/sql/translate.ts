import type { Predicate, ScalarType } from '../decide/predicate';
import { misuse } from '../enforce/context';
import { RowFilter } from '../enforce/row-filter';
import { type ColumnType, type Dialect, type Grammar, GRAMMARS } from './dialects';
import { type Fragment, group, sql } from './fragment';

/** For each field, and for `id`, its column, with or without the column's type. */
export type Columns<Column> = Readonly<
  Record<string, Column | { readonly column: Column; readonly type: ColumnType }>
>;

export const SCALAR_TYPES: Readonly<Record<ColumnType, ScalarType>> = {
  text: 'string',
  uuid: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'boolean',
};
const OPERATORS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const FALSE = group('OR', []);

/** Only as a database prints it: `007` is not the id 7. */
export const isInteger = (text: string): boolean =>
  /^(0|-?[1-9]\d{0,18})$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);

export const isUuid = (text: string): boolean => UUID.test(text);

export function columnOf<Column>(
  columns: Columns<Column>,
  field: string,
): { column: Column; type?: ColumnType } {
  const entry = Object.hasOwn(columns ?? {}, field) ? columns[field] : undefined;
  if (entry == null) {
    throw misuse(`A policy tests the field "${field}", which has no column. Add it to columns.`);
  }
  const isTyped = typeof entry === 'object' && 'column' in entry && 'type' in entry;
  if (isTyped && !Object.hasOwn(SCALAR_TYPES, entry.type)) {
    throw misuse(
      `The type of the column for "${field}" must be one of ${Object.keys(SCALAR_TYPES).join(', ')}.`,
    );
  }
  return isTyped ? entry : { column: entry };
}

export function predicateOf(filter: RowFilter): Predicate {
  if (filter instanceof RowFilter) return filter.take();
  throw misuse('The filter must come from AuthzIO.rowFilter.');
}

/** PostgreSQL multiplies its guesses for each test, so a mere re-check is hidden from it. */
const rechecked = (indexed: Fragment | undefined, exact: Fragment): Fragment =>
  indexed ? sql`(${indexed} AND COALESCE(${exact}, 1 = 0))` : exact;

function textIn(
  grammar: Grammar,
  column: Fragment,
  type: ColumnType | undefined,
  all: readonly string[],
  isIn: boolean,
  guard: readonly Fragment[] = [],
): Fragment {
  const values = type === 'uuid' && isIn ? all.filter(isUuid) : all;
  if (values.length === 0) return FALSE;
  const exact = group('AND', [...guard, grammar.textIn(column, values, isIn)]);
  return rechecked(isIn ? grammar.indexedTextIn(column, values, type) : undefined, exact);
}

function integerIn(
  grammar: Grammar,
  column: Fragment,
  all: readonly string[],
  isIn: boolean,
): Fragment {
  const values = all.filter(isInteger);
  if (values.length > 0) return grammar.numberIn(column, values, isIn, true);
  return isIn ? FALSE : sql`${column} IS NOT NULL`;
}

function leafOf(
  grammar: Grammar,
  leaf: Exclude<Predicate, { operands: unknown }>,
  columns: Columns<unknown>,
): Fragment {
  const field = leaf.kind === 'id' ? 'id' : leaf.field;
  const { type } = columnOf(columns, field);
  const column = [{ field }];
  if (leaf.kind === 'null') return sql`${column} IS ${leaf.isNull ? 'NULL' : 'NOT NULL'}`;
  if (leaf.kind === 'id') {
    if (type === 'integer') return integerIn(grammar, column, [...leaf.ids], leaf.isIn);
    return textIn(grammar, column, type, [...leaf.ids], leaf.isIn);
  }
  const wanted =
    leaf.kind === 'in' ? leaf.type : typeof leaf.value === 'string' ? 'string' : 'number';
  if (type && SCALAR_TYPES[type] !== wanted) return FALSE;
  const guard = type ? [] : [grammar.isText(column)];
  const asNumber = (test: (number: Fragment) => Fragment): Fragment =>
    type === 'integer' ? test(column) : grammar.ifNumber(column, test);

  if (leaf.kind === 'order') {
    const [operator, value] = [OPERATORS[leaf.operator], String(leaf.value)];
    if (wanted === 'string')
      return group('AND', [...guard, grammar.textOrder(column, operator, value)]);
    return asNumber(
      (number) => sql`${number} ${operator} ${grammar.number(value, isInteger(value))}`,
    );
  }
  const values = leaf.values.map(String);
  if (wanted === 'string') return textIn(grammar, column, type, values, leaf.isIn, guard);
  if (wanted === 'boolean') {
    return group(
      'OR',
      [...new Set(leaf.values)].map((value) => grammar.isBoolean(column, value === true, type)),
    );
  }
  if (type === 'integer') return integerIn(grammar, column, values, leaf.isIn);
  // Apart, so that a fraction in the list does not make large integers be compared as floats.
  const halves = [true, false].flatMap((areIntegers) => {
    const some = values.filter((value) => isInteger(value) === areIntegers);
    return some.length > 0
      ? [asNumber((number) => grammar.numberIn(number, some, leaf.isIn, areIntegers))]
      : [];
  });
  return group(leaf.isIn ? 'OR' : 'AND', halves);
}

/** A condition that holds for just the rows that the filter keeps in memory. */
export function translate(
  filter: RowFilter,
  dialect: Dialect,
  columns: Columns<unknown>,
): Fragment {
  const grammar = GRAMMARS.get(dialect);
  if (!grammar) throw misuse(`The dialect must be one of ${[...GRAMMARS.keys()].join(', ')}.`);
  const write = (predicate: Predicate): Fragment =>
    'operands' in predicate
      ? group(predicate.kind === 'and' ? 'AND' : 'OR', predicate.operands.map(write))
      : leafOf(grammar, predicate, columns);
  return sql`(${write(predicateOf(filter))})`;
}

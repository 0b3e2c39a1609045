import type { Predicate } from '../decide/predicate';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import {
  assertDialect,
  columnOf,
  type Columns,
  type Comparison,
  countValues,
  fieldOf,
  isComparable,
  predicateOf,
} from './columns';
import { FALSE, type Fragment, group, sql } from './fragment';
import {
  type ColumnType,
  type Dialect,
  exactly,
  type Grammar,
  isIntegerText,
  type Numeric,
} from './grammar';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';

const GRAMMARS = { postgres: (): Grammar => postgres, sqlite, mysql };
const OPERATORS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };
/** A value is sent up to three times, and SQLite takes 32,766 parameters. */
const MOST_SEPARATE_VALUES = 5000;

/** Between 2^53 and 2^64 an integer column and a floating-point one need different SQL. */
function numeric(field: string, type: ColumnType | undefined, operand: Numeric): Numeric {
  const value = exactly(operand);
  if (typeof value === 'number' || type === 'integer') return value;
  if (typeof operand === 'number' && Math.abs(operand) > 2 ** 64) return operand;
  throw misuse(
    `A policy compares "${field}" with ${value}, which is exact only for a column of type integer.`,
  );
}

function numberIn(
  grammar: Grammar,
  column: Fragment,
  isInteger: boolean,
  values: readonly Numeric[],
  isIn: boolean,
): Fragment {
  // Apart, so that a fraction in the list does not make large integers be compared as floats.
  const lists = [
    values.filter(Number.isSafeInteger),
    values.filter((value) => typeof value === 'bigint'),
    values.filter((value) => typeof value === 'number' && !Number.isSafeInteger(value)),
  ].filter(({ length }) => length > 0);
  if (lists.length === 0 && isIn) return FALSE;
  return grammar.ifNumber(column, isInteger, (number) => {
    if (lists.length === 0) return sql`${number} IS NOT NULL`;
    const tests = lists.map((some) => grammar.numberIn(number, some, isIn));
    return group(isIn ? 'OR' : 'AND', tests);
  });
}

function comparison(grammar: Grammar, leaf: Comparison, type: ColumnType | undefined): Fragment {
  if (!isComparable(leaf, type)) return FALSE;
  const field = fieldOf(leaf);
  const column = [{ field }];
  const isInteger = type === 'integer';
  const declared = type === 'text' || type === 'uuid' ? type : undefined;

  if (leaf.kind === 'id') {
    const ids = [...leaf.ids];
    if (ids.length === 0) return leaf.isIn ? FALSE : sql`${column} IS NOT NULL`;
    if (!isInteger) return grammar.textIn(column, declared ?? 'id', ids, leaf.isIn);
    const integers = ids.filter(isIntegerText).map((id) => exactly(BigInt(id)));
    return numberIn(grammar, column, true, integers, leaf.isIn);
  }
  if (leaf.kind === 'order') {
    const operator = OPERATORS[leaf.operator];
    if (typeof leaf.value === 'string')
      return grammar.textOrder(column, declared ?? 'unknown', operator, leaf.value);
    const bound = grammar.number(numeric(field, type, leaf.value));
    return grammar.ifNumber(column, isInteger, (number) => sql`${number} ${operator} ${bound}`);
  }
  if (leaf.type === 'string')
    return grammar.textIn(column, declared ?? 'unknown', leaf.values as string[], leaf.isIn);
  if (leaf.type === 'number') {
    const values = leaf.values.map((value) => numeric(field, type, value as Numeric));
    return numberIn(grammar, column, isInteger, values, leaf.isIn);
  }
  if (!type && !grammar.hasBooleans) {
    throw misuse(
      `A policy compares "${field}" with a boolean, which this database cannot tell from a number. Give it as { column, type }.`,
    );
  }
  const wanted = [true, false].filter((value) => leaf.values.includes(value) === leaf.isIn);
  return group(
    'OR',
    wanted.map((value) => grammar.isBoolean(column, value, type !== undefined)),
  );
}

/**
 * A condition that holds for just the rows that the filter keeps in memory.
 * `inferType` is asked about each compared column that has no type.
 */
export function translate<Column>(
  filter: RowFilter,
  dialect: Dialect,
  columns: Columns<Column>,
  inferType?: (column: Column, field: string) => ColumnType | undefined,
): Fragment {
  assertDialect(dialect);
  const root = predicateOf(filter);
  const grammar = GRAMMARS[dialect](countValues(root) > MOST_SEPARATE_VALUES ? 1 : Infinity);

  function write(predicate: Predicate): Fragment {
    if ('operands' in predicate)
      return group(predicate.kind === 'and' ? 'AND' : 'OR', predicate.operands.map(write));
    const field = fieldOf(predicate);
    const { column, type } = columnOf(columns, field);
    if (predicate.kind === 'null')
      return sql`${[{ field }]} IS ${predicate.isNull ? 'NULL' : 'NOT NULL'}`;
    return comparison(grammar, predicate, type ?? inferType?.(column, field));
  }
  return sql`(${write(root)})`;
}

import { misuse } from '../enforce/context';
import { type Comparison, fieldOf, isComparable, type Traits } from './columns';
import { FALSE, type Fragment, group, sql } from './fragment';
import {
  type ColumnType,
  exactly,
  type Grammar,
  isIntegerText,
  type Numeric,
  type Test,
  type TextKind,
} from './grammar';

const OPERATORS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };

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

function textKindOf(leaf: Comparison, { type, collation }: Traits): TextKind {
  if (leaf.kind === 'order' ? collation === 'binary' : collation) return 'plain';
  if (type === 'text' || type === 'uuid') return type;
  return leaf.kind === 'id' ? 'id' : 'unknown';
}

function booleanIn(
  grammar: Grammar,
  { field, values, isIn }: Extract<Comparison, { kind: 'in' }>,
  isDeclared: boolean,
): Fragment {
  if (!isDeclared && !grammar.hasBooleans) {
    throw misuse(
      `A policy compares "${field}" with a boolean, which this database cannot tell from a number. Give it as { column, type }.`,
    );
  }
  const wanted = [true, false].filter((value) => values.includes(value) === isIn);
  return group(
    'OR',
    wanted.map((value) => grammar.isBoolean([{ field }], value, isDeclared)),
  );
}

export function comparison(grammar: Grammar, leaf: Comparison, traits: Traits): Test {
  const { type } = traits;
  if (!isComparable(leaf, type)) return { exact: FALSE };
  const field = fieldOf(leaf);
  const column = [{ field }];
  const isInteger = type === 'integer';
  const kind = textKindOf(leaf, traits);

  if (leaf.kind === 'id') {
    const ids = [...leaf.ids];
    if (ids.length === 0) return { exact: leaf.isIn ? FALSE : sql`${column} IS NOT NULL` };
    if (!isInteger) return grammar.textIn(column, kind, ids, leaf.isIn);
    const integers = ids.filter(isIntegerText).map((id) => exactly(BigInt(id)));
    return { exact: numberIn(grammar, column, true, integers, leaf.isIn) };
  }
  if (leaf.kind === 'order') {
    const operator = OPERATORS[leaf.operator];
    if (typeof leaf.value === 'string')
      return { exact: grammar.textOrder(column, kind, operator, leaf.value) };
    const bound = grammar.number(numeric(field, type, leaf.value));
    const test = (number: Fragment): Fragment => sql`${number} ${operator} ${bound}`;
    return { exact: grammar.ifNumber(column, isInteger, test) };
  }
  if (leaf.type === 'string')
    return grammar.textIn(column, kind, leaf.values as string[], leaf.isIn);
  if (leaf.type === 'boolean') return { exact: booleanIn(grammar, leaf, type !== undefined) };
  const values = leaf.values.map((value) => numeric(field, type, value as Numeric));
  return { exact: numberIn(grammar, column, isInteger, values, leaf.isIn) };
}

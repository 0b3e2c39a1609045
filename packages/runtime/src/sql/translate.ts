import type { Predicate } from '../decide/predicate';
import type { RowFilter } from '../enforce/row-filter';
import {
  assertDialect,
  columnOf,
  type Columns,
  type Comparison,
  countValues,
  fieldOf,
  predicateOf,
  type Traits,
} from './columns';
import { comparison } from './comparison';
import { type Fragment, group, sql } from './fragment';
import type { ColumnType, Dialect, Grammar, Test } from './grammar';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';

const GRAMMARS = {
  separate: { postgres, sqlite: sqlite(Infinity), mysql: mysql(Infinity) },
  packed: { postgres, sqlite: sqlite(1), mysql: mysql(1) },
};
/** A value is sent up to three times, and SQLite takes 32,766 parameters. */
const MOST_SEPARATE_VALUES = 5000;

/** A list of ids belongs to a compiled policy, so its SQL outlives the request. */
const lastWritten = new WeakMap<object, Traits & { grammar: Grammar; isIn: boolean; test: Test }>();

function cachedComparison(grammar: Grammar, leaf: Comparison, traits: Traits): Test {
  if (leaf.kind !== 'id') return comparison(grammar, leaf, traits);
  const { ids, isIn } = leaf;
  const { type, collation } = traits;
  const last = lastWritten.get(ids);
  if (
    last?.grammar === grammar &&
    last.isIn === isIn &&
    last.type === type &&
    last.collation === collation
  )
    return last.test;
  const test = comparison(grammar, leaf, traits);
  lastWritten.set(ids, { grammar, isIn, type, collation, test });
  return test;
}

/** The indexed tests keep the shape of the hand-written condition, and so get its plan. */
function combine(operator: 'AND' | 'OR', tests: readonly Test[]): Test {
  const exact = group(
    operator,
    tests.map((test) => test.exact),
  );
  if (tests.every((test) => !test.indexed)) return { exact };
  return {
    exact,
    indexed: group(
      operator,
      tests.map((test) => test.indexed ?? test.exact),
    ),
  };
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
  const grammar =
    GRAMMARS[countValues(root) > MOST_SEPARATE_VALUES ? 'packed' : 'separate'][dialect];

  function write(predicate: Predicate): Test {
    if ('operands' in predicate)
      return combine(predicate.kind === 'and' ? 'AND' : 'OR', predicate.operands.map(write));
    const field = fieldOf(predicate);
    const { column, type, collation } = columnOf(columns, field);
    if (predicate.kind === 'null')
      return { exact: sql`${[{ field }]} IS ${predicate.isNull ? 'NULL' : 'NOT NULL'}` };
    return cachedComparison(grammar, predicate, {
      type: type ?? inferType?.(column, field),
      collation,
    });
  }

  function conjunct(predicate: Predicate): Fragment {
    const { exact, indexed } = write(predicate);
    if (!indexed) return exact;
    const recheck = ('operands' in predicate && grammar.recheck?.(exact)) || exact;
    return sql`(${indexed} AND ${recheck})`;
  }
  return sql`(${group('AND', (root.kind === 'and' ? root.operands : [root]).map(conjunct))})`;
}

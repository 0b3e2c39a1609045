import { among, type Fragment, list, param, params, sql } from './fragment';
import {
  areNumbers,
  exactly,
  type Grammar,
  isInt64,
  isIntegerText,
  type Numeric,
  type TextKind,
} from './grammar';

const BEYOND_INT64 = 1e19;

const unpacked = (json: string): Fragment => sql`SELECT value FROM json_each(${param(json)})`;

const storable = (value: Numeric): Numeric =>
  typeof value === 'number' || isInt64(value) ? value : Math.sign(Number(value)) * BEYOND_INT64;

function number(value: Numeric): Fragment {
  const stored = storable(value);
  return typeof stored === 'number' ? param(stored) : sql`CAST(${param(`${stored}`)} AS INTEGER)`;
}

/** Any column can hold any type, so each value is asked for its own. */
function asText(column: Fragment, kind: TextKind, test: (text: Fragment) => Fragment): Fragment {
  if (kind === 'plain') return test(column);
  const types = kind === 'unknown' ? "= 'text'" : "IN ('text', 'integer')";
  return sql`(typeof(${column}) ${types} AND ${test(sql`CAST(${column} AS TEXT) COLLATE BINARY`)})`;
}

export function sqlite(longestList: number): Grammar {
  const numberIn: Grammar['numberIn'] = (column, values, isIn) => {
    // Fractions are not packed: SQLite's reading of one can differ in the last digit.
    if (values.length > longestList && values.every(isInt64))
      return among(column, unpacked(`[${values.join()}]`), isIn);
    return among(column, areNumbers(values) ? params(values) : list(values, number), isIn);
  };
  return {
    hasBooleans: false,
    textIn(column, kind, values, isIn) {
      const members =
        values.length > longestList ? unpacked(JSON.stringify(values)) : params(values);
      const exact = asText(column, kind, (text) => among(text, members, isIn));
      if (!isIn || kind === 'plain') return { exact };
      const indexed = among(column, members, true);
      // A column with no affinity does not take '7' for 7.
      const integers =
        kind === 'id' ? values.filter(isIntegerText).map(BigInt).filter(isInt64) : [];
      if (integers.length === 0) return { exact, indexed };
      return {
        exact,
        indexed: sql`(${indexed} OR ${numberIn(column, integers.map(exactly), true)})`,
      };
    },
    textOrder: (column, kind, operator, value) =>
      asText(column, kind, (text) => sql`${text} ${operator} ${param(value)}`),
    // An infinity less itself is NULL.
    ifNumber: (column, isInteger, test) =>
      isInteger
        ? sql`(typeof(${column}) = 'integer' AND ${test(column)})`
        : sql`(typeof(${column}) IN ('integer', 'real') AND ${column} - ${column} = 0 AND ${test(column)})`,
    number,
    numberIn,
    isBoolean: (column, value) =>
      sql`(typeof(${column}) = 'integer' AND ${column} = ${param(Number(value))})`,
  };
}

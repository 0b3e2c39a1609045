import { among, type Fragment, list, param, sql } from './fragment';
import {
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
  const types = kind === 'unknown' ? "= 'text'" : "IN ('text', 'integer')";
  return sql`(typeof(${column}) ${types} AND ${test(sql`CAST(${column} AS TEXT) COLLATE BINARY`)})`;
}

export function sqlite(longestList: number): Grammar {
  const numberIn: Grammar['numberIn'] = (column, values, isIn) => {
    // SQLite's reading of a decimal fraction can differ from JavaScript's in the last digit.
    const isPacked = values.length > longestList && values.every(isInt64);
    return among(column, isPacked ? unpacked(`[${values.join()}]`) : list(values, number), isIn);
  };
  return {
    hasBooleans: false,
    textIn(column, kind, values, isIn) {
      const members =
        values.length > longestList ? unpacked(JSON.stringify(values)) : list(values, param);
      const exact = asText(column, kind, (text) => among(text, members, isIn));
      if (!isIn) return exact;
      const indexed = among(column, members, true);
      // A column with no affinity does not take '7' for 7.
      const integers =
        kind === 'id' ? values.filter(isIntegerText).map(BigInt).filter(isInt64) : [];
      if (integers.length === 0) return sql`(${indexed} AND ${exact})`;
      return sql`((${indexed} OR ${numberIn(column, integers.map(exactly), true)}) AND ${exact})`;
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

import { among, FALSE, type Fragment, list, param, sql } from './fragment';
import { type Grammar, isUuid, type Numeric, type TextKind } from './grammar';

const DECIMAL_LIMIT = 10n ** 65n;

const utf8 = (text: Fragment): Fragment => sql`CONVERT(${text} USING utf8mb4)`;
const bytes = (text: Fragment): Fragment => sql`CAST(${utf8(text)} AS BINARY)`;
const isAscii = (text: string): boolean => !/[^ -~]/.test(text);

/** Numbers have the binary character set too, but a higher coercibility than binary strings. */
const isText = (column: Fragment, kind: TextKind): Fragment =>
  kind === 'unknown'
    ? sql`CHARSET(${column}) <> 'binary'`
    : sql`(CHARSET(${column}) <> 'binary' OR COERCIBILITY(${column}) > 2)`;

/** A bare value that the column's character set lacks would be an error. */
const indexable = (value: string): Fragment =>
  isAscii(value) ? param(value) : sql`${utf8(param(value))} COLLATE utf8mb4_bin`;

function unpacked(values: readonly string[], convert: (value: Fragment) => Fragment): Fragment {
  // A narrow column can be hashed, where a TEXT one would be searched again for every row.
  const width = values.reduce((most, { length }) => Math.max(most, length), 1);
  const table = sql`JSON_TABLE(${utf8(param(JSON.stringify(values)))}, '$[*]' COLUMNS (v VARCHAR(${String(width)}) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin PATH '$'))`;
  return sql`SELECT ${convert(['authz_list.v'])} FROM ${table} AS authz_list`;
}

const isStorable = (value: Numeric): boolean => -DECIMAL_LIMIT < value && value < DECIMAL_LIMIT;

function number(value: Numeric): Fragment {
  if (typeof value === 'number') return param(value);
  if (isStorable(value)) return sql`CAST(${param(String(value))} AS DECIMAL(65))`;
  return param(Math.sign(Number(value)) * Number.MAX_VALUE);
}

const ifNumber: Grammar['ifNumber'] = (column, isInteger, test) =>
  isInteger
    ? sql`(CHARSET(${column}) = 'binary' AND ${test(column)})`
    : sql`(CHARSET(${column}) = 'binary' AND JSON_TYPE(JSON_EXTRACT(JSON_ARRAY(${column}), '$[0]')) IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') AND ${test(column)})`;

export function mysql(longestList: number): Grammar {
  return {
    hasBooleans: false,
    textIn(column, kind, all, isIn) {
      const values = kind === 'uuid' && isIn ? all.filter(isUuid) : all;
      if (values.length === 0) return FALSE;
      const isPacked = values.length > longestList;
      const members = isPacked
        ? unpacked(values, bytes)
        : list(values, (value) => (isAscii(value) ? param(value) : bytes(param(value))));
      const exact = sql`${isText(column, kind)} AND ${among(bytes(column), members, isIn)}`;
      // With no type the column may be a number, and an UPDATE that compares one with text fails.
      if (!isIn || isPacked || kind === 'id' || kind === 'unknown') return sql`(${exact})`;
      return sql`(${among(column, list(values, indexable), true)} AND ${exact})`;
    },
    textOrder: (column, kind, operator, value) =>
      sql`(${isText(column, kind)} AND ${bytes(column)} ${operator} ${bytes(param(value))})`,
    ifNumber,
    number,
    numberIn(column, values, isIn) {
      if (values.length <= longestList || !values.every(isStorable))
        return among(column, list(values, number), isIn);
      const [first] = values;
      const type =
        typeof first === 'bigint'
          ? 'DECIMAL(65)'
          : Number.isSafeInteger(first)
            ? 'SIGNED'
            : 'DOUBLE';
      const members = unpacked(values.map(String), (value) => sql`CAST(${value} AS ${type})`);
      return among(column, members, isIn);
    },
    isBoolean: (column, value) =>
      ifNumber(column, true, (stored) => sql`${stored} = ${param(Number(value))}`),
  };
}

import { among, FALSE, type Fragment, list, param, params, sql } from './fragment';
import {
  areNumbers,
  type Grammar,
  isUuid,
  type Numeric,
  type Test,
  type TextKind,
} from './grammar';

const DECIMAL_LIMIT = 10n ** 65n;
/** Longer text cannot be the key of a temporary table. */
const WIDEST_KEY = 100;

const utf8 = (text: Fragment): Fragment => sql`CONVERT(${text} USING utf8mb4)`;
const bytes = (text: Fragment): Fragment => sql`CAST(${utf8(text)} AS BINARY)`;
const isAscii = (text: string): boolean => !/[^ -~]/.test(text);

/** Numbers have the binary character set too, but a higher coercibility than binary strings. */
const isText = (column: Fragment, kind: TextKind): Fragment =>
  kind === 'unknown'
    ? sql`CHARSET(${column}) <> 'binary'`
    : sql`(CHARSET(${column}) <> 'binary' OR COERCIBILITY(${column}) > 2)`;

/** A bare value that the column's character set lacks would be an error. */
const indexable = (text: Fragment): Fragment => sql`${utf8(text)} COLLATE utf8mb4_bin`;

const digest = (text: Fragment): Fragment => sql`UNHEX(SHA2(${utf8(text)}, 256))`;

const widthOf = (values: readonly string[]): number =>
  values.reduce((most, { length }) => Math.max(most, length), 1);

/**
 * A list in one parameter. DISTINCT has it stored and indexed once, where an UPDATE or a DELETE
 * would parse it again for each row.
 */
function amongPacked(
  left: Fragment,
  values: readonly string[],
  convert: (value: Fragment) => Fragment,
  isIn: boolean,
): Fragment {
  const table = sql`JSON_TABLE(${utf8(param(JSON.stringify(values)))}, '$[*]' COLUMNS (v VARCHAR(${String(widthOf(values))}) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin PATH '$'))`;
  const members = sql`SELECT DISTINCT ${convert(['v'])} AS authz_member FROM ${table} AS authz_json`;
  const found = sql`EXISTS (SELECT 1 FROM (${members}) AS authz_list WHERE authz_member = ${left})`;
  return isIn ? found : sql`${left} IS NOT NULL AND NOT ${found}`;
}

function textList(values: readonly string[], notAscii: (value: Fragment) => Fragment): Fragment {
  if (values.every(isAscii)) return params(values);
  return list(values, (value) => (isAscii(value) ? param(value) : notAscii(param(value))));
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
      if (values.length === 0) return { exact: FALSE };
      const guarded = (test: Fragment): Test => ({
        exact: sql`(${isText(column, kind)} AND ${test})`,
      });
      if (values.length > longestList) {
        const key = widthOf(values) > WIDEST_KEY ? digest : bytes;
        return guarded(amongPacked(key(column), values, key, isIn));
      }
      if (kind === 'plain') return { exact: among(column, params(values), isIn) };
      const exact = among(bytes(column), textList(values, bytes), isIn);
      // With no type the column may be a number, and an UPDATE that compares one with text fails.
      if (!isIn || kind === 'id' || kind === 'unknown') return guarded(exact);
      return { exact, indexed: among(column, textList(values, indexable), true) };
    },
    textOrder: (column, kind, operator, value) =>
      kind === 'plain'
        ? sql`${column} ${operator} ${param(value)}`
        : sql`(${isText(column, kind)} AND ${bytes(column)} ${operator} ${bytes(param(value))})`,
    ifNumber,
    number,
    numberIn(column, values, isIn) {
      if (values.length <= longestList || !values.every(isStorable))
        return among(column, areNumbers(values) ? params(values) : list(values, number), isIn);
      const [first] = values;
      const type =
        typeof first === 'bigint'
          ? 'DECIMAL(65)'
          : Number.isSafeInteger(first)
            ? 'SIGNED'
            : 'DOUBLE';
      const cast = (value: Fragment): Fragment => sql`CAST(${value} AS ${type})`;
      return sql`(${amongPacked(column, values.map(String), cast, isIn)})`;
    },
    isBoolean: (column, value) =>
      ifNumber(column, true, (stored) => sql`${stored} = ${param(Number(value))}`),
  };
}

import { type Fragment, list, param, sql } from './fragment';

export type Dialect = 'postgres' | 'sqlite' | 'mysql';
/** Optional. It lets an index serve a comparison, and tells a boolean from a 0 or 1. */
export type ColumnType = 'text' | 'uuid' | 'integer' | 'number' | 'boolean';

/** Numbers are given as decimal text, which holds a bigint exactly. Lists are never empty. */
export interface Grammar {
  isText(column: Fragment): Fragment;
  /** Byte for byte, whatever the column's type and collation. */
  textIn(column: Fragment, values: readonly string[], isIn: boolean): Fragment;
  textOrder(column: Fragment, operator: string, value: string): Fragment;
  /** Holds wherever `textIn` does, perhaps elsewhere too, and can use the column's index. */
  indexedTextIn(
    column: Fragment,
    values: readonly string[],
    type: ColumnType | undefined,
  ): Fragment | undefined;
  /** `test` gets the column as a number, and counts only if it is one. */
  ifNumber(column: Fragment, test: (number: Fragment) => Fragment): Fragment;
  number(value: string, isInteger: boolean): Fragment;
  numberIn(
    column: Fragment,
    values: readonly string[],
    isIn: boolean,
    areIntegers: boolean,
  ): Fragment;
  isBoolean(column: Fragment, value: boolean, type: ColumnType | undefined): Fragment;
}

const not = (isIn: boolean): string => (isIn ? '' : 'NOT ');

/** One parameter for a list of any length. A single value keeps an index's order usable. */
function postgresIn(
  column: Fragment,
  values: readonly string[],
  isIn: boolean,
  type: string,
): Fragment {
  const [only] = values;
  if (only !== undefined && values.length === 1)
    return sql`${column} ${isIn ? '=' : '<>'} ${param(only)}::${type}`;
  return sql`${column} ${isIn ? '= ANY' : '<> ALL'}(${param(values)}::${type}[])`;
}

const postgres: Grammar = {
  // text, varchar and uuid; or a type of the user's or an extension's, such as an enum or citext.
  isText: (column) =>
    sql`(pg_typeof(${column})::oid IN (25, 1043, 2950) OR pg_typeof(${column})::oid >= 16384 AND jsonb_typeof(to_jsonb(${column})) = 'string')`,
  textIn: (column, values, isIn) =>
    postgresIn(sql`${column}::text COLLATE "C"`, values, isIn, 'text'),
  textOrder: (column, operator, value) =>
    sql`${column}::text COLLATE "C" ${operator} ${param(value)}::text`,
  indexedTextIn: (column, values, type) =>
    type === 'uuid'
      ? postgresIn(column, values, true, 'uuid')
      : postgresIn(sql`${column}::text`, values, true, 'text'),
  ifNumber: (column, test) =>
    sql`CASE WHEN jsonb_typeof(to_jsonb(${column})) = 'number' THEN ${test(sql`to_jsonb(${column})::numeric`)} ELSE false END`,
  number: (value, isInteger) => sql`${param(value)}::${isInteger ? 'bigint' : 'numeric'}`,
  numberIn: (column, values, isIn, areIntegers) =>
    postgresIn(column, values, isIn, areIntegers ? 'bigint' : 'numeric'),
  isBoolean: (column, value, type) =>
    type
      ? sql`${column} = ${param(value)}::boolean`
      : sql`to_jsonb(${column}) = to_jsonb(${param(value)}::boolean)`,
};

function sqliteIn(column: Fragment, values: readonly string[], isIn: boolean): Fragment {
  const [only] = values;
  if (only !== undefined && values.length === 1)
    return sql`${column} ${isIn ? '=' : '<>'} ${param(only)}`;
  return sql`${column} ${not(isIn)}IN (SELECT value FROM json_each(${param(JSON.stringify(values))}))`;
}

const sqlite: Grammar = {
  isText: (column) => sql`typeof(${column}) = 'text'`,
  textIn: (column, values, isIn) =>
    sqliteIn(sql`CAST(${column} AS TEXT) COLLATE BINARY`, values, isIn),
  textOrder: (column, operator, value) =>
    sql`CAST(${column} AS TEXT) COLLATE BINARY ${operator} ${param(value)}`,
  indexedTextIn: (column, values, type) => type && sqliteIn(column, values, true),
  ifNumber: (column, test) => sql`(typeof(${column}) IN ('integer', 'real') AND ${test(column)})`,
  number: (value, isInteger) =>
    isInteger ? sql`CAST(${param(value)} AS INTEGER)` : param(Number(value)),
  numberIn: (column, values, isIn) =>
    sql`${column} ${not(isIn)}IN (SELECT value FROM json_each(${param(`[${values.join()}]`)}))`,
  isBoolean: (column, value) =>
    sql`(typeof(${column}) = 'integer' AND ${column} = ${param(Number(value))})`,
};

const LONGEST_INLINE_LIST = 16;
const bytes = (text: Fragment): Fragment => sql`CAST(CONVERT(${text} USING utf8mb4) AS BINARY)`;

function mysqlList(values: readonly string[], convert: (value: Fragment) => Fragment): Fragment {
  if (values.length <= LONGEST_INLINE_LIST)
    return list(values.map((value) => convert(param(value))));
  // A narrow column can be hashed, where a TEXT one would be searched again for every row.
  const width = values.reduce((most, { length }) => Math.max(most, length), 1);
  const table = sql`JSON_TABLE(${param(JSON.stringify(values))}, '$[*]' COLUMNS (v VARCHAR(${String(width)}) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin PATH '$'))`;
  return sql`SELECT ${convert(['authz_list.v'])} FROM ${table} AS authz_list`;
}

const mysqlNumber = (value: Fragment, isInteger: boolean): Fragment =>
  sql`CAST(${value} AS ${isInteger ? 'SIGNED' : 'DOUBLE'})`;

const mysql: Grammar = {
  isText: (column) => sql`CHARSET(${column}) <> 'binary'`,
  textIn: (column, values, isIn) =>
    sql`${bytes(column)} ${not(isIn)}IN (${mysqlList(values, bytes)})`,
  textOrder: (column, operator, value) => sql`${bytes(column)} ${operator} ${bytes(param(value))}`,
  indexedTextIn: (column, values, type) =>
    type && values.length <= LONGEST_INLINE_LIST
      ? sql`${column} IN (${list(values.map(param))})`
      : undefined,
  ifNumber: (column, test) =>
    sql`(CHARSET(${column}) = 'binary' AND JSON_TYPE(JSON_EXTRACT(JSON_ARRAY(${column}), '$[0]')) IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL') AND ${test(column)})`,
  number: (value, isInteger) => mysqlNumber(param(value), isInteger),
  numberIn: (column, values, isIn, areIntegers) =>
    sql`${column} ${not(isIn)}IN (${mysqlList(values, (value) => mysqlNumber(value, areIntegers))})`,
  isBoolean: (column, value) =>
    mysql.ifNumber(column, (number) => sql`${number} = ${param(Number(value))}`),
};

export const GRAMMARS: ReadonlyMap<string, Grammar> = new Map(
  Object.entries({ postgres, sqlite, mysql }),
);

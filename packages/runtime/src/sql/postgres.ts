import { FALSE, type Fragment, group, param, sql } from './fragment';
import { type Grammar, isInt64, isUuid, type TextKind } from './grammar';

/** One parameter for a list of any length. A single value keeps an index's order usable. */
function membership(values: readonly (string | number)[], isIn: boolean, type: string): Fragment {
  const [only] = values;
  if (only !== undefined && values.length === 1)
    return sql`${isIn ? '=' : '<>'} ${param(only)}::${type}`;
  return sql`${isIn ? '= ANY' : '<> ALL'}(${param(values)}::${type}[])`;
}

function isText(column: Fragment): Fragment {
  // COALESCE turns a domain into its base type.
  const type = sql`pg_typeof(COALESCE(${column}, NULL))::oid`;
  // text, char, varchar and uuid; or a type of the user's or an extension's: an enum, citext.
  return sql`(${type} IN (25, 1042, 1043, 2950) OR ${type} >= 16384 AND jsonb_typeof(to_jsonb(${column})) = 'string')`;
}

/** The planner takes this to hold for nearly every row. */
const recheck = (exact: Fragment): Fragment => sql`CASE WHEN ${exact} THEN 1 END IS NOT NULL`;

/** `concat` gives the text that a driver gets, where a cast would drop the padding of char(n). */
function exactText(column: Fragment, kind: TextKind, comparison: Fragment): Fragment {
  if (kind === 'plain') return sql`${column}::text ${comparison}`;
  const guards = [sql`${column} IS NOT NULL`];
  if (kind === 'unknown') guards.push(isText(column));
  if (kind === 'id') guards.push(sql`pg_typeof(${column}) <> 'bytea'::regtype`);
  return recheck(group('AND', [...guards, sql`concat(${column}) COLLATE "C" ${comparison}`]));
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

export const postgres: Grammar = {
  hasBooleans: true,
  recheck,
  textIn(column, kind, values, isIn) {
    if (kind === 'uuid') {
      const uuids = values.filter(isUuid);
      if (uuids.length > 0) return { exact: sql`${column} ${membership(uuids, isIn, 'uuid')}` };
      return { exact: isIn ? FALSE : sql`${column} IS NOT NULL` };
    }
    const comparison = membership(values, isIn, 'text');
    const exact = exactText(column, kind, comparison);
    if (!isIn || kind === 'plain') return { exact };
    const unpadded = values.filter((value) => value.endsWith(' ')).map(withoutPadding);
    const indexed =
      unpadded.length > 0 ? membership([...values, ...unpadded], true, 'text') : comparison;
    return { exact, indexed: sql`${column}::text ${indexed}` };
  },
  textOrder: (column, kind, operator, value) =>
    exactText(column, kind, sql`${operator} ${param(value)}::text`),
  // As JSON, NaN and the infinities are not numbers, and a real has the digits that a driver gets.
  ifNumber: (column, isInteger, test) =>
    isInteger
      ? test(column)
      : sql`CASE WHEN jsonb_typeof(to_jsonb(${column})) = 'number' THEN ${test(sql`to_jsonb(${column})::numeric`)} END`,
  number: (value) => sql`${param(String(value))}::${isInt64(value) ? 'bigint' : 'numeric'}`,
  numberIn(column, values, isIn) {
    const type = values.every(isInt64) ? 'bigint' : 'numeric';
    const members = values.every(Number.isSafeInteger) ? (values as number[]) : values.map(String);
    // A list is hashed only if both sides have one type. An index needs the bare column.
    const left = isIn ? column : sql`${column} + 0::bigint`;
    return sql`${left} ${membership(members, isIn, type)}`;
  },
  isBoolean: (column, value, isDeclared) =>
    isDeclared
      ? sql`${column} = ${param(value)}::boolean`
      : sql`to_jsonb(${column}) = to_jsonb(${param(value)}::boolean)`,
};

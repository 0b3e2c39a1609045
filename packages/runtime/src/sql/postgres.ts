import { FALSE, type Fragment, param, sql } from './fragment';
import { type Grammar, isInt64, isUuid, type TextKind } from './grammar';

/** One parameter for a list of any length. A single value keeps an index's order usable. */
function membership(values: readonly string[], isIn: boolean, type: string): Fragment {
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

/**
 * `concat` gives the text that a driver gets, where a cast would drop the padding of char(n).
 * The planner multiplies its guesses for each test that it can see, so CASE hides this one.
 */
function exactText(column: Fragment, kind: TextKind, comparison: Fragment): Fragment {
  const guards = {
    unknown: sql` AND ${isText(column)}`,
    id: sql` AND pg_typeof(${column}) <> 'bytea'::regtype`,
    text: '',
    uuid: '',
  };
  return sql`CASE WHEN ${column} IS NOT NULL${guards[kind]} THEN concat(${column}) COLLATE "C" ${comparison} END`;
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

export const postgres: Grammar = {
  hasBooleans: true,
  textIn(column, kind, values, isIn) {
    if (kind === 'uuid') {
      const uuids = values.filter(isUuid);
      if (uuids.length > 0) return sql`${column} ${membership(uuids, isIn, 'uuid')}`;
      return isIn ? FALSE : sql`${column} IS NOT NULL`;
    }
    const comparison = membership(values, isIn, 'text');
    const exact = exactText(column, kind, comparison);
    if (!isIn) return exact;
    const unpadded = values.filter((value) => value.endsWith(' ')).map(withoutPadding);
    const indexed =
      unpadded.length > 0 ? membership([...values, ...unpadded], true, 'text') : comparison;
    return sql`(${column}::text ${indexed} AND ${exact})`;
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
    // A list is hashed only if both sides have one type. An index needs the bare column.
    const left = isIn ? column : sql`${column} + 0::bigint`;
    return sql`${left} ${membership(values.map(String), isIn, type)}`;
  },
  isBoolean: (column, value, isDeclared) =>
    isDeclared
      ? sql`${column} = ${param(value)}::boolean`
      : sql`to_jsonb(${column}) = to_jsonb(${param(value)}::boolean)`,
};

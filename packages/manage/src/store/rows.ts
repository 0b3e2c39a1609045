import type { Policy } from '@authzctx/runtime';
import { listed, type Sql } from '../database/database';
import { Draft, type Stored, Table } from './draft';
import type { ChangeCounts, ChangeOptions, HistoryItem, Revision } from './types';

const ITEMS_PER_STATEMENT = 10_000;
/** After a change this large the planner's statistics are stale, and PGlite never renews them. */
const ITEMS_BEFORE_ANALYZE = 1000;

/** Folded here and not in SQL, where the result would depend on the database's locale. */
export const searchText = (...parts: (string | undefined)[]): string =>
  parts
    .join('\n')
    .replace(/\0|\p{Surrogate}/gu, '\uFFFD')
    .toLowerCase()
    .replaceAll('ς', 'σ');

async function readRows<Value>(
  sql: Sql,
  text: string,
  values?: readonly unknown[],
): Promise<Map<string, Stored<Value>>> {
  const rows = await sql.query<{ name: string; value: string; revision: Revision }>(text, values);
  return new Map(
    rows.map(({ name, value, revision }) => [
      name,
      { value: JSON.parse(value) as Value, revision },
    ]),
  );
}

const LIST_COLUMNS = 'name, to_json(policies)::text as value, revision';

export async function readDraft(sql: Sql): Promise<Draft> {
  const policies = 'select name, body as value, revision from {schema}.policy order by name';
  const defaults = `select ${LIST_COLUMNS} from {schema}.defaults order by name`;
  return new Draft(
    new Table(await readRows<Policy>(sql, policies)),
    new Table(await readRows<string[]>(sql, defaults)),
  );
}

/** Adds principals to the draft: all, those with these ids, or the holders of these policies. */
export async function readPrincipals(
  sql: Sql,
  { principal: { stored } }: Draft,
  which: 'all' | { readonly ids: readonly string[] } | { readonly holdersOf: readonly string[] },
): Promise<void> {
  let text = `select ${LIST_COLUMNS} from {schema}.principal`;
  const values: string[] = [];
  if (which === 'all') text += ' order by name';
  else {
    const names = 'ids' in which ? which.ids.filter((id) => !stored.has(id)) : which.holdersOf;
    if (names.length === 0) return;
    text += ` where ${'ids' in which ? 'name = any' : 'policies &&'} (array(${listed(1)}))`;
    values.push(JSON.stringify(names));
  }
  for (const [id, row] of await readRows<string[]>(sql, text, values)) stored.set(id, row);
}

function describe({ type, name, after }: HistoryItem): string {
  if (type !== 'policy' || !after) return searchText(name);
  const words = after.statements.flatMap(({ actions, description }) => [...actions, description]);
  return searchText(name, after.description, words.join('\n'));
}

export interface Entry extends Pick<ChangeOptions, 'actor' | 'reason'> {
  readonly id: Revision;
  readonly reverts?: Revision;
  readonly counts: ChangeCounts;
  readonly items: readonly HistoryItem[];
}

/** The tables are written from the history's own rows, so the two cannot disagree. */
export async function writeEntry(sql: Sql, entry: Entry): Promise<void> {
  const { id, actor, reason, reverts, counts, items } = entry;
  await sql.query(
    'insert into {schema}.history values ($1, clock_timestamp(), $2, $3, $4, $5, $6, $7, $8)',
    [
      id,
      actor,
      reason || null,
      reverts ?? null,
      counts.policies,
      counts.principals,
      counts.defaults,
      searchText(actor, reason),
    ],
  );
  for (let start = 0; start < items.length; start += ITEMS_PER_STATEMENT) {
    const rows = items.slice(start, start + ITEMS_PER_STATEMENT).map((item, index) => ({
      position: start + index,
      type: item.type,
      name: item.name,
      before: item.before && JSON.stringify(item.before),
      after: item.after && JSON.stringify(item.after),
      search: describe(item),
    }));
    await sql.query(
      `insert into {schema}.history_item select $1, * from json_to_recordset($2::text::json)
         as item(position integer, type text, name text, before text, after text, search text)`,
      [id, JSON.stringify(rows)],
    );
  }
  for (const type of new Set(items.map((item) => item.type))) await applyItems(sql, id, type);
  await sql.query('update {schema}.state set revision = $1', [id]);
  if (items.length >= ITEMS_BEFORE_ANALYZE) {
    await sql.query('analyze {schema}.policy, {schema}.principal, {schema}.history_item');
  }
}

async function applyItems(sql: Sql, id: Revision, type: HistoryItem['type']): Promise<void> {
  const items = `from {schema}.history_item where history_id = $1 and type = '${type}'`;
  const [column, value] =
    type === 'policy'
      ? ['body', 'after']
      : ['policies', 'array(select json_array_elements_text(after::json))'];
  await sql.query(
    `delete from {schema}.${type} where name = any (array(select name ${items} and after is null))`,
    [id],
  );
  await sql.query(
    `insert into {schema}.${type} (name, ${column}, search, revision)
     select name, ${value}, search, history_id ${items} and after is not null
     on conflict (name) do update
       set ${column} = excluded.${column}, search = excluded.search, revision = excluded.revision`,
    [id],
  );
}

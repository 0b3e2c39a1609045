import type { Sql } from '../database/database';
import { PolicyStoreError } from './errors';
import { checkKeys, isRevision, quoted, storedName } from './input';
import { type Bind, mapPage, readPage } from './page';
import type { HistoryEntry, HistoryItem, HistoryPageRequest } from './types';
import type { Page, PageRequest, Revision } from './types';

type ItemRow = Pick<HistoryItem, 'type' | 'name'> & Record<'before' | 'after', string | null>;
type EntryRow = Pick<HistoryEntry, 'id' | 'at' | 'actor' | 'counts'> & {
  reason: string | null;
  reverts: Revision | null;
  items: ItemRow[] | null;
};

const ITEM_COLUMNS = 'type, name, before, after';
const ENTRY_COLUMNS = `id, actor, reason, reverts,
  to_char(at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') as at,
  json_build_object('policies', policies, 'principals', principals, 'defaults', defaults) as counts,
  (select json_agg(first) from (
    select ${ITEM_COLUMNS} from {schema}.history_item
    where history_id = listed.id and position < 5 order by position) first) as items`;

const toItem = ({ type, name, before, after }: ItemRow): HistoryItem => ({
  type,
  name,
  before: JSON.parse(before ?? 'null'),
  after: JSON.parse(after ?? 'null'),
});

const toEntry = ({ reason, reverts, items, ...rest }: EntryRow): HistoryEntry => ({
  ...rest,
  ...(reason !== null && { reason }),
  ...(reverts !== null && { reverts }),
  items: (items ?? []).map(toItem),
});

const touching = (condition: string): string =>
  `id = any (array(select distinct history_id from {schema}.history_item item where ${condition}))`;

async function listEntries(
  sql: Sql,
  request: HistoryPageRequest,
  where?: (bind: Bind) => string,
): Promise<Page<HistoryEntry>> {
  const alsoMatches = (search: string): string => touching(`strpos(item.search, ${search}) > 0`);
  const listing = {
    table: 'history',
    descending: true,
    columns: ENTRY_COLUMNS,
    where,
    alsoMatches,
  };
  return mapPage(
    await readPage<EntryRow>(sql, { ...listing, key: 'id' }, request, 'about'),
    toEntry,
  );
}

export function listHistory(sql: Sql, request: HistoryPageRequest): Promise<Page<HistoryEntry>> {
  const about = request?.about;
  if (about === undefined) return listEntries(sql, request);
  checkKeys('about', about, ['type', 'name']);
  return listEntries(sql, request, (bind) =>
    touching(`type = ${bind(storedName(about.type))} and name = ${bind(storedName(about.name))}`),
  );
}

export async function getHistoryEntry(sql: Sql, id: Revision): Promise<HistoryEntry | undefined> {
  if (!isRevision(id)) return undefined;
  return (await listEntries(sql, {}, (bind) => `id = ${bind(id)}`)).items[0];
}

async function assertEntry(sql: Sql, id: Revision): Promise<void> {
  if (await getHistoryEntry(sql, id)) return;
  throw new PolicyStoreError('not-found', `There is no history entry ${quoted(id)}.`);
}

export async function listHistoryItems(
  sql: Sql,
  id: Revision,
  request: PageRequest,
): Promise<Page<HistoryItem>> {
  await assertEntry(sql, id);
  const where = (bind: Bind): string => `history_id = ${bind(id)}`;
  const listing = { table: 'history_item', key: 'position', columns: ITEM_COLUMNS, where } as const;
  return mapPage(await readPage<ItemRow>(sql, listing, request), toItem);
}

export async function readAllItems(sql: Sql, id: Revision): Promise<HistoryItem[]> {
  await assertEntry(sql, id);
  const rows = await sql.query<ItemRow>(
    `select ${ITEM_COLUMNS} from {schema}.history_item where history_id = $1 order by position`,
    [id],
  );
  return rows.map(toItem);
}

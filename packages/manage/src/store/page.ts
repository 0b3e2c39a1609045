import type { Sql } from '../database/database';
import { checkKeys, invalid, isRevision, nameFault, quoted } from './input';
import { searchText } from './rows';
import type { Page, PageRequest } from './types';

const LIMIT = { usual: 50, highest: 1000 };

/** Turns a value into a placeholder for it. */
export type Bind = (value: unknown) => string;

export interface Listing {
  readonly table: string;
  /** Unique among the rows listed. Paging by it skips and repeats nothing while others edit. */
  readonly key: 'name' | 'id' | 'position';
  readonly descending?: boolean;
  /** In SQL, the row is called `listed`. */
  readonly columns: string;
  readonly where?: (bind: Bind) => string;
  /** Further places to look for the search text, given its placeholder. */
  readonly alsoMatches?: (search: string) => string;
}

function decodeCursor(cursor: unknown, key: Listing['key']): unknown {
  try {
    const value: unknown = JSON.parse(Buffer.from(cursor as string, 'base64url').toString());
    if (key === 'name' ? !nameFault(value) : isRevision(value)) return value;
  } catch {
    // Refused below.
  }
  return invalid(`The cursor ${quoted(cursor)} is not the "next" of a page of this list.`);
}

export async function readPage<Row>(
  sql: Sql,
  { table, key, descending, columns, where, alsoMatches }: Listing,
  request: PageRequest,
  ...furtherKeys: string[]
): Promise<Page<Row>> {
  checkKeys('A page request', request, ['search', 'cursor', 'limit', ...furtherKeys]);
  const { search = '', cursor, limit = LIMIT.usual } = request;
  if (typeof search !== 'string') invalid('search must be a string.');
  if (!Number.isInteger(limit) || limit < 1 || limit > LIMIT.highest) {
    invalid(`limit must be a whole number from 1 to ${LIMIT.highest}.`);
  }
  const values: unknown[] = [];
  const bind: Bind = (value) => `$${values.push(value)}`;
  let rows = `from {schema}.${table} listed where ${where?.(bind) ?? 'true'}`;
  if (search !== '') {
    const text = bind(searchText(search));
    rows += ` and (strpos(listed.search, ${text}) > 0 or ${alsoMatches?.(text) ?? 'false'})`;
  }
  const [counted] = await sql.query<{ total: number }>(
    `select count(*)::int as total ${rows}`,
    values,
  );
  if (cursor !== undefined)
    rows += ` and ${key} ${descending ? '<' : '>'} ${bind(decodeCursor(cursor, key))}`;
  const order = `order by ${key} ${descending ? 'desc' : 'asc'}`;
  const found = await sql.query<{ page_key: unknown; item: Row }>(
    `select listed.${key} as page_key, (select to_json(item) from (select ${columns}) item) as item
     from (select * ${rows} ${order} limit ${limit + 1}) listed ${order}`,
    values,
  );
  const last = found.length > limit ? found[limit - 1] : undefined;
  return {
    items: found.slice(0, limit).map(({ item }) => item),
    total: counted?.total ?? 0,
    ...(last && { next: Buffer.from(JSON.stringify(last.page_key)).toString('base64url') }),
  };
}

export const mapPage = <From, To>(page: Page<From>, map: (item: From) => To): Page<To> => ({
  ...page,
  items: page.items.map(map),
});

import { readClauses } from './clauses';
import { readCtes } from './ctes';
import type { Group, Mention, Reading } from './reading';
import { readAlias, type Source, startsQuery } from './tables';
import { lowerAscii, wordSet } from './token';

const MYSQL_MODIFIERS = wordSet('low_priority high_priority delayed ignore');

function afterModifiers(sql: Reading, verb: number): number {
  let at = verb + 1;
  if (sql.dialect === 'sqlite' && sql.key(at) === 'or') return at + 2;
  if (sql.dialect !== 'mysql') return at;
  const isDelete = sql.key(verb) === 'delete';
  while (MYSQL_MODIFIERS.has(sql.key(at)) || (isDelete && sql.key(at) === 'quick')) at++;
  return at;
}

/** Notes the table that a statement writes. It is never a CTE. */
export function readTarget(sql: Reading, from: number): Mention | undefined {
  const at = sql.dialect === 'postgres' ? sql.skip(from, 'only') : from;
  const wrapped = at > from && sql.key(at) === '(';
  const mention = sql.mention(wrapped ? at + 1 : at);
  if (!mention) {
    sql.refuse('a table name that is not understood');
    return undefined;
  }
  sql.write(mention.name);
  // PostgreSQL turns this into SET.
  if (mention.name.name === 'pg_settings') sql.refuse('a write to pg_settings');
  return { ...mention, end: wrapped ? sql.after(at) : sql.skip(mention.end, '*') };
}

/** The first index at this level where `test` holds, or `end`. */
function find(sql: Reading, from: number, end: number, test: (at: number) => boolean): number {
  let at = from;
  while (at < end && !test(at)) at = sql.after(at);
  return Math.min(at, end);
}

function readInsert(sql: Reading, verb: number, end: number): void {
  const target = readTarget(sql, sql.skip(afterModifiers(sql, verb), 'into'));
  if (!target) return;
  let at = target.end;
  if (sql.key(at) === 'as') at += 2;
  if (sql.has(at, 'partition', '(')) at = sql.after(at + 1);
  if (sql.key(at) === '(') at = sql.enter(at, 'expressions');
  if (sql.key(at) === 'overriding') at += 3;
  if (sql.key(at) === 'with') {
    // These CTEs belong to the query, and the clauses after it do not see them.
    const endsQuery = (next: number): boolean =>
      sql.key(next) === 'returning' ||
      sql.has(next, 'on', 'conflict') ||
      sql.has(next, 'on', 'duplicate');
    at = readCtes(sql, at, find(sql, at, end, endsQuery));
  }
  readClauses(sql, sql.skip(at, 'value'), end, { target: target.name });
}

/** UPDATE, DELETE or MERGE of one table, whose name is at `at`. */
function readChange(sql: Reading, at: number, end: number): void {
  const target = readTarget(sql, at);
  if (!target) return;
  const next = sql.skip(readAlias(sql, target.end).end, 'set');
  const startsWithTable = sql.key(next) === 'using';
  const start = startsWithTable ? next + 1 : next;
  readClauses(sql, start, end, { target: target.name, startsWithTable });
}

/** Reads MySQL's list of joined tables, those in parentheses included. */
function collectTables(sql: Reading, start: number, end: number): Source[] {
  const collected: Source[] = [];
  const others: Group[] = [];
  const waiting = sql.pending.length;
  sql.pending.push({ start, end, holds: 'tables' });
  while (sql.pending.length > waiting) {
    const group = sql.pending.pop() as Group;
    const isQuery = startsQuery(sql, group.start);
    if (group.holds !== 'tables' || isQuery) others.push(group);
    else readClauses(sql, group.start, group.end, { startsWithTable: true, collected });
  }
  for (const group of others) sql.pending.push(group);
  return collected;
}

/**
 * Notes which of MySQL's joined tables are written. `named` holds the aliases and names that the
 * statement changes, with `undefined` for a column that could be any table's.
 */
function writeJoined(sql: Reading, tables: Source[], named: (string | undefined)[]): void {
  // Whether case matters depends on the server's file system.
  const labelOf = (table: Source): string => lowerAscii(table.alias ?? table.name.name);
  const labels = new Set(tables.map(labelOf));
  const changed = new Set(named.map((name) => name && lowerAscii(name)));
  const unsure = [...changed].some((name) => name === undefined || !labels.has(name));
  const written = tables.filter((table) => unsure || changed.has(labelOf(table)));
  if (written.length === 0) sql.refuse('a write whose table is not understood');
  for (const table of written) sql.write(table.name);
  // One written table may be copied into another.
  for (const table of tables) if (written.length > 1 || table !== written[0]) sql.source(table);
}

/** The name at `start`, and the one after each comma of this level. */
function listed(sql: Reading, start: number, end: number): (Mention | undefined)[] {
  const names = [];
  for (let at = start; at < end; at = find(sql, at, end, (next) => sql.key(next) === ',') + 1) {
    names.push(sql.mention(at));
  }
  return names;
}

function readMysqlUpdate(sql: Reading, start: number, end: number): void {
  const set = find(sql, start, end, (at) => sql.key(at) === 'set');
  const tables = collectTables(sql, start, set);
  const last = find(sql, set, end, (at) => sql.has(at, 'order', 'by'));
  const owners = listed(sql, set + 1, last).map((column) => column?.name.schema);
  writeJoined(sql, tables, owners);
  readClauses(sql, set, end, { target: tables[0]?.name });
}

function readMysqlDelete(sql: Reading, start: number, end: number): void {
  const first = sql.skip(start, 'from');
  const keyword = first > start ? 'using' : 'from';
  const list = find(sql, first, end, (at) => [keyword, 'where'].includes(sql.key(at)));
  if (sql.key(list) !== keyword) return readChange(sql, first, end);
  const names = listed(sql, first, list).map((table) => table?.name.name);
  writeJoined(sql, collectTables(sql, list + 1, end), names);
}

/** Reads the statement at `verb` if it is a write, and says whether it was. */
export function readWrite(sql: Reading, verb: number, end: number): boolean {
  const isMysql = sql.dialect === 'mysql';
  switch (sql.key(verb)) {
    case 'insert':
    case 'replace':
      readInsert(sql, verb, end);
      return true;
    case 'update':
      (isMysql ? readMysqlUpdate : readChange)(sql, afterModifiers(sql, verb), end);
      return true;
    case 'delete':
      if (isMysql) readMysqlDelete(sql, afterModifiers(sql, verb), end);
      else readChange(sql, sql.skip(verb + 1, 'from'), end);
      return true;
    case 'merge':
      readChange(sql, sql.skip(verb + 1, 'into'), end);
      return true;
    default:
      return false;
  }
}

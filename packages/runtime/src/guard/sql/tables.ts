import { HARMLESS, SQLITE_BACK_DOORS } from './built-ins';
import { endsOperand, readCall } from './calls';
import type { Mention, Reading } from './reading';
import { wordSet } from './token';

/** A table in a FROM list. */
export interface Source extends Mention {
  readonly alias: string | undefined;
}

/** Not reserved everywhere, so they are left for the clause that they may start. */
const NO_ALIAS = wordSet('set window returning except intersect for offset');
const POSTGRES_VALUES = wordSet(`current_catalog current_date current_role current_schema
  current_time current_timestamp current_user localtime localtimestamp session_user user`);

export function startsQuery(sql: Reading, at: number): boolean {
  const key = sql.key(at);
  // PostgreSQL lets a table be called "values".
  if (key === 'values') return sql.dialect !== 'postgres' || sql.key(at + 1) === '(';
  return key === 'select' || key === 'table' || key === 'with';
}

export function readAlias(sql: Reading, from: number): { alias?: string; end: number } {
  const at = sql.skip(from, 'as');
  const alias = at === from && NO_ALIAS.has(sql.key(at)) ? undefined : sql.identifier(at);
  return alias === undefined ? { end: at } : { alias, end: at + 1 };
}

function afterAlias(sql: Reading, from: number): number {
  const start = sql.skip(from, 'with', 'ordinality');
  const { end } = readAlias(sql, start);
  if (end === start || sql.key(end) !== '(') return end;
  // The alias's columns, which in PostgreSQL may have types with modifiers.
  return sql.dialect === 'postgres' ? sql.after(end) : sql.enter(end, 'expressions');
}

/** A table's name, or a call that gives rows. Gives the index after it. */
export function readRelation(sql: Reading, mention: Mention): number {
  const { name, end } = mention;
  const isCall = sql.key(end) === '(';
  if (sql.dialect === 'sqlite') {
    // Here arguments only filter a virtual table, such as a full-text index.
    if (SQLITE_BACK_DOORS.has(name.name)) sql.refuse(name.name);
    else if (!isCall || !HARMLESS.sqliteTables.has(name.name)) sql.source(mention);
  } else if (isCall) readCall(sql, end - 1);
  else sql.source(mention);
  return isCall ? sql.enter(end, 'expressions') : end;
}

/**
 * Reads one item of a FROM list with its alias, and gives the index after them. With `collected`,
 * a table goes there and is not yet counted as read.
 */
export function readTable(sql: Reading, from: number, collected?: Source[]): number {
  const { dialect } = sql;
  let at = from;
  if (dialect === 'postgres') {
    at = sql.skip(sql.skip(at, 'lateral'), 'only');
    if (sql.has(at, 'rows', 'from', '(')) return afterAlias(sql, sql.enter(at + 2, 'expressions'));
    if (POSTGRES_VALUES.has(sql.key(at)) && sql.key(at + 1) !== '(') return afterAlias(sql, at + 1);
  } else if (dialect === 'mysql') {
    if (sql.key(at) === 'dual') return at + 1;
    if (sql.has(at, 'lateral', '(')) at++;
  }
  if (sql.key(at) === '(') return afterAlias(sql, sql.enter(at, 'tables'));

  const mention = sql.mention(at);
  if (!mention) {
    // A reserved word such as CAST or LEFT.
    if (dialect === 'postgres' && sql.token(at).kind === 'word' && sql.key(at + 1) === '(') {
      readCall(sql, at);
      return afterAlias(sql, sql.enter(at + 1, 'expressions'));
    }
    sql.refuse('a table name that is not understood');
    return at;
  }
  if (!collected || sql.key(mention.end) === '(') {
    return afterAlias(sql, sql.skip(readRelation(sql, mention), '*'));
  }
  const partitioned = sql.has(mention.end, 'partition', '(');
  const { alias, end } = readAlias(sql, partitioned ? sql.after(mention.end + 1) : mention.end);
  collected.push({ ...mention, alias });
  return end;
}

const LOCKS = wordSet('update share no key');
const AFTER_SET_OPERATOR = wordSet('all distinct values');

/**
 * Whether a FROM list ends at this word, so that a later comma brings no table. Ending it too soon
 * would hide a table, so a word that can be a column's name needs its neighbours as proof.
 */
export function endsTables(sql: Reading, at: number): boolean {
  const [previous, next] = [sql.key(at - 1), sql.key(at + 1)];
  switch (sql.key(at)) {
    case 'where':
    case 'having':
    case 'limit':
    case 'union':
    case 'select':
    case 'into':
      return true;
    case 'group':
    case 'order':
      return next === 'by' && !(previous === 'for' && sql.dialect === 'mysql');
    case 'except':
    case 'intersect':
      return AFTER_SET_OPERATOR.has(next);
    case 'window':
      return sql.has(at + 2, 'as', '(');
    case 'for':
      return LOCKS.has(next);
    case 'returning':
      // MariaDB reserves it. In MySQL it may be an alias or a column, but then no name follows.
      return (
        sql.dialect !== 'mysql' ||
        (endsOperand(sql, at - 1) && (next === '*' || sql.identifier(at + 1) !== undefined))
      );
    case 'set':
      return sql.dialect !== 'postgres';
    case 'update':
      return (
        sql.dialect !== 'postgres' || (next === 'set' && (previous === 'do' || previous === 'then'))
      );
    default:
      return false;
  }
}

export function isJoin(sql: Reading, at: number): boolean {
  const key = sql.key(at);
  if (sql.dialect !== 'mysql') return key === 'join';
  return key === 'straight_join' || (key === 'join' && sql.key(at - 1) !== 'for');
}

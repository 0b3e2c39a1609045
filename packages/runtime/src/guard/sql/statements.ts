import { readClauses } from './clauses';
import { readPending } from './groups';
import { readPragma } from './pragmas';
import type { Reading } from './reading';
import { readMysqlSet, readPostgresSet, readReset } from './settings';
import { startsQuery } from './tables';
import { type SqlDialect, wordSet } from './token';
import { readTarget } from './writes';

type Reader = (sql: Reading, verb: number, end: number) => void;

const WRITES = wordSet('insert replace update delete merge');
const BEGIN_WORDS = wordSet(`, characteristics committed consistent deferrable deferred exclusive
  immediate isolation level not only read repeatable serializable snapshot transaction uncommitted
  with work write`);
const EXPLAIN_WORDS = wordSet(`, = buffers costs extended false format generic_plan json memory off
  on partitions plan query settings summary text timing traditional tree true verbose wal xml yaml`);

const startsStatement = (sql: Reading, at: number): boolean =>
  startsQuery(sql, at) || sql.key(at) === '(' || WRITES.has(sql.key(at));

const harmless: Reader = () => {};

const query: Reader = (sql, start, end) => {
  sql.pending.push({ start, end, holds: 'statement' });
};

const other: Reader = (sql, verb) => {
  const { kind, key } = sql.token(verb);
  sql.refuse(
    kind === 'word' ? key.slice(0, 30).toUpperCase() : 'a statement that is not understood',
  );
  // DDL, LOCK and whatever a procedure holds all commit there.
  if (sql.dialect === 'mysql') sql.found.commits = true;
};

const begin: Reader = (sql, verb, end) => {
  for (let at = verb + 1; at < end; at++) {
    if (!BEGIN_WORDS.has(sql.key(at))) return other(sql, verb, end);
  }
  if (sql.dialect === 'mysql') sql.found.commits = true;
};

const commit: Reader = (sql, verb) => {
  sql.found.commits = true;
  if (sql.key(verb + 1) === 'prepared') sql.refuse('COMMIT PREPARED');
};

const rollback: Reader = (sql, verb) => {
  if (sql.key(verb + 1) === 'prepared') sql.refuse('ROLLBACK PREPARED');
};

const prepare: Reader = (sql, verb, end) => {
  const isTransaction = sql.key(verb + 1) === 'transaction' && end === verb + 3;
  (isTransaction ? commit : other)(sql, verb, end);
};

const show: Reader = (sql, verb, end) => {
  if (/^(?:bin|relay)log$/.test(sql.key(verb + 1))) sql.refuse('SHOW of a log, which holds rows');
  // Before WHERE it names only what is described, as in SHOW CREATE TABLE.
  let at = verb + 1;
  while (at < end && !['where', 'like', '('].includes(sql.key(at))) at++;
  readClauses(sql, at, end);
};

const explain: Reader = (sql, verb, end) => {
  const listsOptions = sql.key(verb + 1) === '(' && !startsStatement(sql, verb + 2);
  let start = listsOptions ? sql.after(verb + 1) : verb + 1;
  while (EXPLAIN_WORDS.has(sql.key(start)) || /^analy[sz]e$/.test(sql.key(start))) start++;
  if (!startsStatement(sql, start)) {
    // MySQL's DESCRIBE: a table, and perhaps a column.
    const table = sql.dialect === 'mysql' && sql.mention(verb + 1);
    if (!table || table.end + 1 < end) other(sql, verb, end);
    return;
  }
  sql.executes = false;
  for (let at = verb + 1; at < start; at++) {
    if (!EXPLAIN_WORDS.has(sql.key(at)) && !/^[()]$/.test(sql.key(at))) sql.executes = true;
  }
  query(sql, start, end);
};

const declare: Reader = (sql, verb, end) => {
  let at = verb + 2;
  while (at < end && sql.key(at) !== 'for') at++;
  query(sql, at + 1, end);
};

const truncate: Reader = (sql, verb, end) => {
  let target = readTarget(sql, sql.skip(verb + 1, 'table'));
  while (target && sql.key(target.end) === ',') target = readTarget(sql, target.end + 1);
  if (target && target.end < end && sql.key(end - 1) === 'cascade') sql.refuse('TRUNCATE CASCADE');
  if (sql.dialect === 'mysql') sql.found.commits = true;
};

const copy: Reader = (sql, verb, end) => {
  const table = sql.mention(sql.skip(verb + 1, 'binary'));
  let at = table?.end ?? verb + 1;
  if (sql.key(at) === '(') at = table ? sql.after(at) : sql.enter(at, 'statement');
  if (!['stdin', 'stdout'].includes(sql.key(at + 1))) sql.refuse('COPY with a file or a program');
  if (table && sql.key(at) === 'to') sql.source(table);
  else if (table) sql.write(table.name);
  while (at < end && sql.key(at) !== 'where') at = sql.after(at);
  readClauses(sql, at, end);
};

/** DISCARD ALL also drops a role that the application has set. */
const discard: Reader = (sql, verb, end) => {
  if (sql.key(verb + 1) !== 'plans') other(sql, verb, end);
};

const unlock: Reader = (sql, verb, end) => {
  (/^tables?$/.test(sql.key(verb + 1)) ? commit : other)(sql, verb, end);
};

const start: Reader = (sql, verb, end) => {
  (sql.key(verb + 1) === 'transaction' ? begin : other)(sql, verb, end);
};

const readers = (own: Record<string, Reader>): ReadonlyMap<string, Reader> =>
  new Map(
    Object.entries({
      ...{ begin, commit, rollback, explain, savepoint: harmless, release: harmless },
      ...own,
    }),
  );

const READERS: Readonly<Record<SqlDialect, ReadonlyMap<string, Reader>>> = {
  postgres: readers({
    ...{ start, prepare, declare, truncate, copy, discard, end: commit, abort: rollback },
    ...{ set: readPostgresSet, reset: readReset, show: harmless, deallocate: harmless },
    ...{ fetch: harmless, move: harmless, close: harmless, listen: harmless, unlisten: harmless },
  }),
  mysql: readers({
    ...{ start, truncate, unlock, show, describe: explain, desc: explain, set: readMysqlSet },
  }),
  // A savepoint can open a transaction there, and releasing it then commits.
  sqlite: readers({ end: commit, release: commit, pragma: readPragma }),
};

export function readStatement(sql: Reading, verb: number, end: number): void {
  const reader = startsStatement(sql, verb) ? query : READERS[sql.dialect].get(sql.key(verb));
  sql.executes = true;
  (reader ?? other)(sql, verb, end);
  readPending(sql);
}

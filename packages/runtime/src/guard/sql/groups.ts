import { readClauses } from './clauses';
import { readCtes } from './ctes';
import type { Group, Reading } from './reading';
import { startsQuery } from './tables';
import { wordSet } from './token';
import { readWrite } from './writes';

const TAKES_FROM = wordSet('extract substring substr mid trim overlay');

function readGroup(sql: Reading, { start, end, holds }: Group): void {
  const at = sql.key(start) === 'with' ? readCtes(sql, start, end) : start;
  if (holds === 'statement' || at > start) {
    if (readWrite(sql, at, end)) return;
    const isQuery = sql.key(at) === '(' || (startsQuery(sql, at) && sql.key(at) !== 'with');
    if (!isQuery) sql.refuse('a query that is not understood');
    readClauses(sql, at, end);
  } else if (holds === 'tables') {
    readClauses(sql, at, end, { startsWithTable: !startsQuery(sql, at) });
  } else {
    const fromIsPlain = TAKES_FROM.has(sql.key(start - 2)) && !startsQuery(sql, at);
    readClauses(sql, at, end, { fromIsPlain });
  }
}

/** Reads every group that is queued, and those that they queue in turn. */
export function readPending(sql: Reading): void {
  for (let group = sql.pending.pop(); group; group = sql.pending.pop()) readGroup(sql, group);
}

import type { Reading } from './reading';

function afterNames(sql: Reading, first: number): number {
  let at = first + 1;
  while (sql.key(at) === ',') at += 2;
  return at;
}

/** Passes the SEARCH and CYCLE clauses of a recursive CTE, which hold only names and constants. */
function afterSearchAndCycle(sql: Reading, from: number, end: number): number {
  let at = from;
  if (sql.key(at) === 'search' && sql.has(at + 2, 'first', 'by')) at = afterNames(sql, at + 4) + 2;
  if (sql.key(at) !== 'cycle') return at;
  at = afterNames(sql, at + 1);
  if (sql.key(at) === 'restrict') return at + 1;
  while (at < end && sql.key(at) !== 'using') at = sql.after(at);
  return at + 2;
}

/**
 * Reads the WITH clause at `start`, whose names are in scope until `end`, and gives the index
 * after it.
 */
export function readCtes(sql: Reading, start: number, end: number): number {
  // In PostgreSQL a CTE may itself be called "recursive".
  const recursive = sql.key(start + 1) === 'recursive' && !['as', '('].includes(sql.key(start + 2));
  const seesAll = sql.dialect === 'sqlite' || (sql.dialect === 'postgres' && recursive);
  let at = recursive ? start + 1 : start;
  do {
    const name = sql.identifier(++at);
    const as = sql.key(at + 1) === '(' ? sql.after(at + 1) : at + 1;
    const body = sql.skip(sql.skip(as + 1, 'not'), 'materialized');
    if (name === undefined || sql.key(as) !== 'as' || sql.key(body) !== '(') {
      sql.refuse('a WITH clause that is not understood');
      return at;
    }
    at = sql.enter(body, 'statement');
    sql.defineCte(name, start, seesAll ? start : recursive ? body : at, end);
    // In the body of a nested CTE, MariaDB may take an outer CTE's name for the table.
    if (sql.dialect === 'mysql') sql.hideOuterCtes(start, body, at);
    at = afterSearchAndCycle(sql, at, end);
  } while (at < end && sql.key(at) === ',');
  return at;
}

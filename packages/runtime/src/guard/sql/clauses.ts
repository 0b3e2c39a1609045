import type { QualifiedName } from '../footprint';
import { endsOperand, readCall, readField } from './calls';
import type { Reading } from './reading';
import { endsTables, isJoin, readRelation, readTable, type Source } from './tables';
import { wordSet } from './token';

export interface Clauses {
  /** A FROM list starts at the first token. */
  readonly startsWithTable?: boolean;
  /** FROM brings no table until a SELECT is seen, as in `EXTRACT(x FROM y)` or SHOW. */
  readonly fromIsPlain?: boolean;
  /** The table being written, which RETURNING reads. */
  readonly target?: QualifiedName;
  /** Takes the tables of the FROM list, for a caller that knows which are written. */
  readonly collected?: Source[];
}

const JOIN_KINDS = wordSet('cross full inner left natural outer right');
const GROUPINGS = wordSet('rollup cube');

function bringsTables(sql: Reading, from: number): boolean {
  const negated = sql.key(from - 2) === 'not';
  if (sql.key(from - 1) === 'distinct' && sql.key(from - (negated ? 3 : 2)) === 'is') return false;
  return !(sql.dialect === 'mysql' && sql.has(from - 2, 'for', 'system_time'));
}

/** PostgreSQL lets a function be called `join`. */
const mayCallJoin = (sql: Reading, at: number): boolean =>
  sql.dialect === 'postgres' &&
  sql.key(at + 1) === '(' &&
  !JOIN_KINDS.has(sql.key(at - 1)) &&
  !endsOperand(sql, at - 1);

/** Whether DO follows the `ON CONFLICT (…)` at `at`. If not, that is a join's condition. */
function isUpsert(sql: Reading, at: number, end: number): boolean {
  let next = sql.after(at + 1);
  if (sql.key(next) === 'where') {
    while (next < end && !['do', 'on'].includes(sql.key(next))) next = sql.after(next);
  }
  return sql.has(next, 'do', 'nothing') || sql.has(next, 'do', 'update');
}

const isMergeInsert = (sql: Reading, at: number): boolean =>
  ['values', 'overriding'].includes(sql.key(sql.after(at + 1)));

/** Reads the tokens of one level, and queues the groups within it. */
export function readClauses(sql: Reading, start: number, end: number, clauses: Clauses = {}): void {
  const { dialect } = sql;
  const { target, collected } = clauses;
  let { startsWithTable: inTables = false, fromIsPlain = false } = clauses;
  let inGroupBy = sql.has(start - 3, 'grouping', 'sets', '(');
  let at = start;
  let afterTable = -1;
  const table = (from: number): number => (afterTable = readTable(sql, from, collected));

  /** Whether the word before a parenthesis is syntax because of the clause that it is in. */
  const isClause = (key: string, previous: string): boolean => {
    if (GROUPINGS.has(key))
      return inGroupBy && ['by', ',', '(', 'distinct', 'all'].includes(previous);
    if (!target) return false;
    if (key === 'conflict') return previous === 'on' && isUpsert(sql, at, end);
    return key === 'insert' && previous === 'then' && isMergeInsert(sql, at);
  };

  /** Reads what a word brings, and gives the index after that. */
  const readWord = (key: string): number => {
    if (inTables && endsTables(sql, at)) inTables = false;
    if (inTables && isJoin(sql, at)) {
      if (at !== afterTable && mayCallJoin(sql, at)) readCall(sql, at);
      return table(at + 1);
    }
    switch (key) {
      case 'from':
        if (fromIsPlain || !bringsTables(sql, at)) break;
        inTables = true;
        return table(at + 1);
      case 'table':
        // In PostgreSQL it may also be a column's label.
        if (sql.key(at + 1) === 'only' || (!fromIsPlain && sql.mention(at + 1))) {
          return table(at + 1);
        }
        break;
      case 'in': {
        const mention = dialect === 'sqlite' && sql.mention(at + 1);
        if (mention) return readRelation(sql, mention);
        break;
      }
      case 'into':
        if (sql.token(at + 1).kind !== 'variable') sql.refuse('SELECT INTO');
        break;
      case 'next':
        if (sql.has(at + 1, 'value', 'for')) sql.refuse('NEXT VALUE FOR');
        break;
      case 'returning':
        if (target) sql.found.reads.add(target);
        inGroupBy = false;
        break;
      case 'select':
        fromIsPlain = inGroupBy = false;
        break;
      case 'group':
      case 'order':
      case 'do':
        inGroupBy = key === 'group' && sql.key(at + 1) === 'by';
    }
    if (sql.key(at + 1) === '(' && !isClause(key, sql.key(at - 1))) readCall(sql, at);
    return at + 1;
  };

  if (inTables) at = table(at);
  while (at < end) {
    const { kind, key } = sql.token(at);
    if (kind === 'word') at = readWord(key);
    else if (key === ',' && inTables) at = table(at + 1);
    else if (sql.partner(at) > at) at = sql.enter(at, 'expressions');
    else {
      if (kind === 'name' && sql.key(at + 1) === '(') readCall(sql, at);
      else if (kind === 'name' && sql.key(at - 1) === '.') readField(sql, at);
      at++;
    }
  }
}

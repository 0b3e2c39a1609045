import type { Reading } from './reading';
import { lowerAscii, wordSet } from './token';

const POSTGRES = wordSet(`application_name bytea_output client_min_messages datestyle
  default_transaction_deferrable default_transaction_isolation extra_float_digits
  idle_in_transaction_session_timeout idle_session_timeout intervalstyle jit lc_monetary lc_numeric
  lc_time lock_timeout max_parallel_workers_per_gather plan_cache_mode random_page_cost search_path
  statement_timeout timezone transaction_deferrable transaction_isolation transaction_timeout
  work_mem enable_bitmapscan enable_hashjoin enable_indexscan enable_mergejoin enable_nestloop
  enable_seqscan enable_sort`);

const MYSQL = wordSet(`autocommit character_set_results group_concat_max_len
  innodb_lock_wait_timeout interactive_timeout lc_messages lc_time_names lock_wait_timeout
  max_execution_time max_statement_time net_read_timeout net_write_timeout sql_auto_is_null
  sql_big_selects sql_select_limit time_zone transaction_isolation tx_isolation wait_timeout
  session_track_schema session_track_state_change session_track_system_variables`);

/** In encodings such as GBK and SJIS, a character can swallow the backslash or quote after it. */
const SAFE_ENCODING = /^(?:utf-?8(?:mb[34])?|unicode|latin1|ascii|binary)(?:_\w+)?$/;
const ON = /^(?:on|true|1)$/;

/** Settings that are harmless with these values only. */
const RESTRICTED: ReadonlyMap<string, RegExp> = new Map([
  ['client_encoding', SAFE_ENCODING],
  ['character_set_client', SAFE_ENCODING],
  ['character_set_connection', SAFE_ENCODING],
  ['collation_connection', SAFE_ENCODING],
  ['standard_conforming_strings', ON],
  ['default_transaction_read_only', ON],
  ['transaction_read_only', ON],
  ['row_security', ON],
  ['foreign_key_checks', ON],
  ['unique_checks', ON],
  ['sql_safe_updates', ON],
]);

/** The value between `start` and `end`, or '' unless it is a single token. */
const valueOf = (sql: Reading, start: number, end: number): string =>
  end === start + 1 ? lowerAscii(sql.token(start).text) : '';

function checkSetting(sql: Reading, name: string, value: string): void {
  const isFree = sql.dialect === 'mysql' ? MYSQL.has(name) : POSTGRES.has(name) || /\./.test(name);
  if (!isFree && !RESTRICTED.get(name)?.test(value)) sql.refuse(`SET ${name.slice(0, 64)}`.trim());
}

function postgresName(sql: Reading, at: number): { name: string; end: number } {
  if (sql.has(at, 'time', 'zone')) return { name: 'timezone', end: at + 2 };
  if (sql.key(at + 1) !== '.') {
    if (sql.key(at) === 'names') return { name: 'client_encoding', end: at + 1 };
    if (sql.key(at) === 'schema') return { name: 'search_path', end: at + 1 };
    return { name: lowerAscii(sql.token(at).text), end: at + 1 };
  }
  return { name: `${sql.token(at).text}.${sql.token(at + 2).text}`, end: at + 3 };
}

export function readPostgresSet(sql: Reading, verb: number, end: number): void {
  const at = sql.skip(sql.skip(verb + 1, 'local'), 'session');
  const scoped = sql.key(at) === '.' ? at - 1 : at;
  if (['transaction', 'characteristics', 'constraints'].includes(sql.key(scoped))) return;
  const { name, end: next } = postgresName(sql, scoped);
  checkSetting(sql, name, valueOf(sql, sql.skip(sql.skip(next, 'to'), '='), end));
}

export function readReset(sql: Reading, verb: number): void {
  // ALL leaves the role alone.
  if (sql.key(verb + 1) !== 'all') checkSetting(sql, postgresName(sql, verb + 1).name, '');
}

/** `set_config(name, value, local)`, whose name is the token at `at`. */
export function readSetConfig(sql: Reading, at: number): void {
  const name = sql.token(at + 2);
  const comma = sql.skip(at + 3, '::', 'text');
  if (name.kind !== 'string' || sql.key(comma) !== ',') {
    return sql.refuse('set_config() of a setting that is not spelt out');
  }
  const isLiteral = sql.token(comma + 1).kind === 'string' && sql.key(comma + 2) === ',';
  checkSetting(sql, lowerAscii(name.text), isLiteral ? valueOf(sql, comma + 1, comma + 2) : '');
}

function checkMysqlAssignment(sql: Reading, start: number, end: number): void {
  const at = sql.skip(sql.skip(start, 'session'), 'local');
  const { kind, key, text } = sql.token(at);
  if (kind === 'variable' && !text.startsWith('@@')) return;
  if (key === 'names' || key === 'charset' || sql.has(at, 'character', 'set')) {
    const value = key === 'character' ? at + 2 : at + 1;
    const last = sql.key(value + 1) === 'collate' ? value + 1 : end;
    return checkSetting(sql, 'character_set_client', valueOf(sql, value, last));
  }
  const name = lowerAscii(text).replace(/^@@(?:session\.|local\.)?/, '');
  const value = valueOf(sql, sql.skip(sql.skip(at + 1, ':'), '='), end);
  if (sql.key(at + 1) === '.') sql.refuse('SET of a structured variable');
  if (name === 'autocommit') sql.found.commits = true;
  checkSetting(sql, name, value);
}

export function readMysqlSet(sql: Reading, verb: number, end: number): void {
  if (sql.key(sql.skip(sql.skip(verb + 1, 'session'), 'local')) === 'transaction') return;
  for (let [start, at] = [verb + 1, verb + 1]; at <= end; at = sql.after(at)) {
    if (at < end && sql.key(at) !== ',') continue;
    checkMysqlAssignment(sql, start, at);
    start = at + 1;
  }
  sql.pending.push({ start: verb + 1, end, holds: 'expressions' });
}

import type { Reading } from './reading';
import { lowerAscii, wordSet } from './token';

/** They only report, whatever their argument. */
export const REPORTING = wordSet(`collation_list compile_options data_version database_list
  foreign_key_check foreign_key_list freelist_count function_list index_info index_list index_xinfo
  integrity_check module_list page_count pragma_list quick_check table_info table_list table_xinfo`);

/** They tune this connection, and change no data. */
const TUNING = wordSet(`analysis_limit automatic_index busy_timeout cache_size cache_spill
  case_sensitive_like defer_foreign_keys mmap_size read_uncommitted recursive_triggers
  shrink_memory synchronous temp_store threads journal_size_limit wal_autocheckpoint
  wal_checkpoint`);

/** Without a value they report one. */
const SETTINGS = wordSet(`application_id auto_vacuum encoding foreign_keys ignore_check_constraints
  journal_mode legacy_alter_table locking_mode max_page_count page_size
  query_only schema_version secure_delete trusted_schema user_version
  writable_schema`);

const ON = /^(?:on|true|yes|1)$/;
const SAFE_VALUES: ReadonlyMap<string, RegExp> = new Map([
  ['foreign_keys', ON],
  ['query_only', ON],
  // It changes the file's header but no data, and most applications send it on connecting.
  ['journal_mode', /^wal$/],
  ['trusted_schema', /^(?:off|false|no|0)$/],
]);

export function readPragma(sql: Reading, verb: number, end: number): void {
  const mention = sql.mention(verb + 1);
  if (!mention) return sql.refuse('PRAGMA');
  const { name } = mention.name;
  if (REPORTING.has(name) || TUNING.has(name)) return;
  const value = lowerAscii(sql.token(mention.end + 1).text);
  const isSafe = mention.end === end ? SETTINGS.has(name) : SAFE_VALUES.get(name)?.test(value);
  if (!isSafe) sql.refuse(`PRAGMA ${name.slice(0, 64)}`);
}

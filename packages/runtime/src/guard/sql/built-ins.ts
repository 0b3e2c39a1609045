import { REPORTING } from './pragmas';
import { type SqlDialect, wordSet } from './token';

const EVERYWHERE = `abs acos asin atan atan2 avg ceil ceiling concat concat_ws cos count cume_dist
  date degrees dense_rank exp first_value floor format lag last_value lead length ln log log10 lower
  ltrim max min mod nth_value ntile octet_length percent_rank pi pow power radians rank replace round
  row_number rtrim sign sin sqrt substr sum tan upper`;

// The catalogue vouches for the other stable ones, so only the volatile ones need to be complete.
const POSTGRES = `${EVERYWHERE} age array_agg array_append array_cat array_dims array_fill
  array_length array_lower array_ndims array_position array_positions array_prepend array_remove
  array_replace array_to_json array_to_string array_upper ascii bit_and bit_length bit_or bool_and
  bool_or btrim cardinality cbrt char_length character_length chr col_description convert_from
  convert_to corr current_database current_schema current_schemas current_setting date_bin date_part
  date_trunc daterange decode div encode enum_range every format_type generate_series
  generate_subscripts has_column_privilege has_schema_privilege has_table_privilege host initcap
  int4range int8range isempty isfinite json_agg json_array json_array_elements
  json_array_elements_text json_array_length json_arrayagg json_build_array json_build_object
  json_each json_each_text json_extract_path json_extract_path_text json_object json_object_agg
  json_object_keys json_objectagg json_populate_record json_populate_recordset json_strip_nulls
  json_to_record json_to_recordset json_typeof jsonb_agg jsonb_array_elements
  jsonb_array_elements_text jsonb_array_length jsonb_build_array jsonb_build_object jsonb_each
  jsonb_each_text jsonb_exists jsonb_extract_path jsonb_extract_path_text jsonb_insert
  jsonb_object_agg jsonb_object_keys jsonb_path_exists jsonb_path_match jsonb_path_query
  jsonb_path_query_array jsonb_path_query_first jsonb_populate_record jsonb_populate_recordset
  jsonb_pretty jsonb_set jsonb_strip_nulls jsonb_to_record jsonb_to_recordset jsonb_typeof
  justify_interval left like lpad make_date make_interval make_time make_timestamp make_timestamptz md5
  mode now num_nonnulls num_nulls numrange obj_description percentile_cont percentile_disc
  pg_backend_pid pg_column_size pg_get_constraintdef pg_get_expr pg_get_indexdef
  pg_get_serial_sequence pg_get_userbyid pg_get_viewdef pg_has_role pg_size_pretty
  pg_table_is_visible pg_typeof phraseto_tsquery plainto_tsquery quote_ident quote_literal
  quote_nullable regexp_match regexp_matches regexp_replace regexp_split_to_array
  regexp_split_to_table repeat reverse right row_to_json rpad setweight sha256 sha512 split_part
  starts_with statement_timestamp stddev stddev_pop stddev_samp string_agg string_to_array strpos
  substring timezone to_char to_date to_hex to_json to_jsonb to_number to_regclass to_timestamp
  to_tsquery to_tsvector transaction_timestamp translate trunc ts_headline ts_rank ts_rank_cd
  tsrange tstzrange unnest var_pop var_samp variance version websearch_to_tsquery width_bucket
  hashtext hashtextextended extract json json_exists json_query json_scalar json_serialize json_table
  json_value merge_action overlay position

  array_sample array_shuffle clock_timestamp currval gen_random_bytes gen_random_uuid gen_salt
  lastval pg_advisory_lock pg_advisory_lock_shared pg_advisory_unlock pg_advisory_unlock_all
  pg_advisory_unlock_shared pg_advisory_xact_lock pg_advisory_xact_lock_shared pg_blocking_pids
  pg_current_wal_lsn pg_current_xact_id pg_database_size pg_indexes_size pg_is_in_recovery
  pg_last_wal_receive_lsn pg_last_wal_replay_lsn pg_last_xact_replay_timestamp pg_relation_size
  pg_sleep pg_sleep_for pg_sleep_until pg_table_size pg_total_relation_size pg_try_advisory_lock
  pg_try_advisory_lock_shared pg_try_advisory_xact_lock pg_try_advisory_xact_lock_shared random
  random_normal timeofday txid_current uuid_generate_v1 uuid_generate_v1mc uuid_generate_v4 uuidv4
  uuidv7`;

const MYSQL = `${EVERYWHERE} adddate addtime aes_decrypt aes_encrypt any_value ascii bin bin_to_uuid
  bit_and bit_count bit_length bit_or bit_xor cast char_length character_length charset coalesce
  coercibility collation compress connection_id conv convert convert_tz cot crc32 curdate
  current_date current_role current_time current_timestamp current_user curtime database date_add
  date_format date_sub datediff datetime day dayname dayofmonth dayofweek dayofyear elt export_set
  extract extractvalue field find_in_set found_rows from_base64 from_days from_unixtime get_format
  get_lock greatest group_concat grouping hex hour if ifnull inet6_aton inet6_ntoa inet_aton
  inet_ntoa instr is_free_lock is_ipv4 is_ipv6 is_used_lock is_uuid isnull json_array
  json_array_append json_array_insert json_arrayagg json_compact json_contains json_contains_path
  json_depth json_exists json_extract json_insert json_keys json_length json_merge json_merge_patch
  json_merge_preserve json_object json_objectagg json_overlaps json_pretty json_query json_quote
  json_remove json_replace json_search json_set json_table json_type json_unquote json_valid
  json_value last_day last_insert_id lastval lcase least localtime localtimestamp locate log2 lpad
  make_set makedate maketime md5 microsecond mid minute month monthname now nullif oct ord period_add
  period_diff point position quarter quote rand random_bytes regexp_instr regexp_like regexp_replace
  regexp_substr release_all_locks release_lock repeat reverse row_count rpad schema sec_to_time second
  session_user sha sha1 sha2 sleep soundex space st_asbinary st_asgeojson st_astext st_aswkb
  st_contains st_distance st_distance_sphere st_geomfromgeojson st_geomfromtext st_geomfromwkb
  st_intersects st_srid st_within st_x st_y std stddev stddev_pop stddev_samp str_to_date strcmp
  subdate substring substring_index subtime sysdate system_user time time_format time_to_sec timediff
  timestamp timestampadd timestampdiff to_base64 to_days to_seconds trim truncate ucase uncompress
  unhex unix_timestamp user utc_date utc_time utc_timestamp uuid uuid_short uuid_to_bin value var_pop
  var_samp variance version week weekday weekofyear weight_string year yearweek`;

const SQLITE = `${EVERYWHERE} acosh asinh atanh bm25 changes char coalesce cosh datetime
  group_concat hex highlight if ifnull iif instr json json_array json_array_length
  json_error_position json_extract json_group_array json_group_object json_insert json_object
  json_patch json_pretty json_quote json_remove json_replace json_set json_type json_valid jsonb
  jsonb_array jsonb_extract jsonb_group_array jsonb_group_object jsonb_insert jsonb_object
  jsonb_patch jsonb_remove jsonb_replace jsonb_set julianday last_insert_rowid likelihood likely
  log2 matchinfo nullif offsets printf quote random randomblob sinh snippet soundex
  sqlite_compileoption_get sqlite_compileoption_used sqlite_source_id sqlite_version strftime
  string_agg substring tanh time timediff total total_changes trim trunc typeof unhex unicode unistr
  unixepoch unlikely zeroblob`;

/** Built-in functions that change no data and read no table. */
export const HARMLESS: Readonly<Record<SqlDialect | 'sqliteTables', ReadonlySet<string>>> = {
  postgres: wordSet(POSTGRES),
  mysql: wordSet(MYSQL),
  sqlite: wordSet(SQLITE),
  sqliteTables: wordSet(`json_each json_tree jsonb_each jsonb_tree generate_series
    ${[...REPORTING].map((pragma) => `pragma_${pragma}`).join(' ')}`),
};

const XML_EXPORTS = ['query', 'table', 'cursor', 'schema', 'database'].flatMap((source) =>
  ['xml', 'xmlschema', 'xml_and_xmlschema'].map((form) => `${source}_to_${form}`),
);

/** They write, or reach a table or a file that a string names. The catalogue calls some stable. */
const DANGEROUS: Readonly<Record<SqlDialect, ReadonlySet<string>>> = {
  postgres: wordSet(`${XML_EXPORTS.join(' ')} nextval setval ts_stat ts_rewrite connectby crosstab
    crosstab2 crosstab3 crosstab4 xpath_table get_raw_page bt_page_items lo_close lo_creat lo_create
    lo_export lo_from_bytea lo_get lo_import lo_lseek lo_lseek64 lo_open lo_put lo_tell lo_tell64
    lo_truncate lo_truncate64 lo_unlink loread lowrite pg_read_file pg_read_binary_file pg_stat_file
    pg_ls_dir pg_file_write pg_file_unlink pg_notify
    brin_summarize_new_values gin_clean_pending_list`),
  mysql: wordSet('nextval setval load_file sys_exec sys_eval'),
  sqlite: wordSet('load_extension readfile writefile edit eval fts3_tokenizer optimize rtreecheck'),
};

/** Virtual tables that write when read, or that show files or every table's pages. */
export const SQLITE_BACK_DOORS = wordSet(
  'fsdir pragma_optimize sqlite_dbdata sqlite_dbpage zipfile',
);

export const isDangerous = (name: string, dialect: SqlDialect): boolean =>
  DANGEROUS[dialect].has(name) || (dialect === 'postgres' && name.startsWith('dblink'));

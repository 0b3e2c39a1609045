import type { Dialect } from '../sql/grammar';
import type { QualifiedName } from './footprint';

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

// Only what describes the schema. Others, such as pg_stats and pg_authid, hold data or secrets.
const PG_CATALOG = words(`
  pg_am pg_attrdef pg_attribute pg_class pg_collation pg_constraint pg_database pg_description pg_enum
  pg_extension pg_index pg_indexes pg_inherits pg_namespace pg_range pg_tables pg_timezone_names
  pg_type`);
const INFORMATION_SCHEMA = words(`
  character_sets collations columns constraint_column_usage key_column_usage
  referential_constraints schemata table_constraints tables`);
const SQLITE = words('sqlite_master sqlite_schema sqlite_temp_master sqlite_temp_schema');

/** Drivers and ORMs read these as they connect, for whichever request happens to come first. */
export function describesSchema({ schema, name }: QualifiedName, dialect: Dialect): boolean {
  if (dialect === 'sqlite') return SQLITE.has(name);
  if (dialect === 'mysql') {
    return (
      schema?.toLowerCase() === 'information_schema' && INFORMATION_SCHEMA.has(name.toLowerCase())
    );
  }
  if (schema === 'information_schema') return INFORMATION_SCHEMA.has(name);
  return (schema ?? 'pg_catalog') === 'pg_catalog' && PG_CATALOG.has(name);
}

import { type Expression, isExpression, type RawBuilder, sql, type SqlBool } from 'kysely';
import { isName } from '../decide/action';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import { columnOf, type Columns } from '../sql/columns';
import type { Dialect } from '../sql/grammar';
import { translate } from '../sql/translate';

export interface KyselyOptions {
  readonly dialect: Dialect;
  /** A reference such as `contracts.provider_id`, or any expression. */
  readonly columns: Columns<string | Expression<unknown>>;
}

function reference(column: unknown, field: string, dialect: Dialect): Expression<unknown> {
  if (isExpression(column)) return sql`(${column})`;
  if (!isName(column))
    throw misuse(`The column for "${field}" must be a name, an expression, or { column, type }.`);
  // SQLite can take a misspelt "name" for a string, which a deny's test could then pass.
  if (dialect === 'sqlite' && !column.includes('.'))
    throw misuse(`For SQLite, give the column for "${field}" with its table: table.${column}.`);
  return sql.ref(column);
}

/** The filter as an expression for Kysely's `where`. */
export function toKysely(
  filter: RowFilter,
  { dialect, columns }: KyselyOptions,
): RawBuilder<SqlBool> {
  const parts = translate(filter, dialect, columns).map((piece) => {
    if (typeof piece === 'string') return sql.raw(piece);
    if ('value' in piece) return sql.val(piece.value);
    if ('values' in piece) return sql.join(piece.values);
    return reference(columnOf(columns, piece.field).column, piece.field, dialect);
  });
  return sql.join(parts, sql``) as RawBuilder<SqlBool>;
}

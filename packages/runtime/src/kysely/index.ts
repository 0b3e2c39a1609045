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
  // One template with the text joined up is far fewer nodes for Kysely's plugins to walk.
  const texts = [''];
  const parameters: Expression<unknown>[] = [];
  for (const piece of translate(filter, dialect, columns)) {
    if (typeof piece === 'string') {
      texts[texts.length - 1] += piece;
      continue;
    }
    texts.push('');
    if ('value' in piece) parameters.push(sql.val(piece.value));
    else if ('values' in piece) parameters.push(sql.join(piece.values));
    else parameters.push(reference(columnOf(columns, piece.field).column, piece.field, dialect));
  }
  const template = Object.assign(texts, { raw: texts });
  return sql<SqlBool>(template, ...parameters);
}

import { Column, is, isSQLWrapper, type SQL, sql, type SQLWrapper } from 'drizzle-orm';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import { columnOf, type Columns } from '../sql/columns';
import type { ColumnType, Dialect } from '../sql/grammar';
import { translate } from '../sql/translate';

export interface DrizzleOptions {
  readonly dialect: Dialect;
  /** Columns, as `getTableColumns(table)` gives them, or any expressions. */
  readonly columns: Columns<SQLWrapper>;
}

function inferType(column: unknown, field: string): ColumnType | undefined {
  if (!is(column, Column)) return undefined;
  const sqlType = column.getSQLType();
  switch (column.dataType) {
    case 'boolean':
      return 'boolean';
    case 'string':
      return sqlType === 'uuid' ? 'uuid' : 'text';
    case 'number':
    case 'bigint':
      return /int|serial/.test(sqlType) ? 'integer' : 'number';
    default:
      throw misuse(
        `A policy compares "${field}", whose column Drizzle reads as ${column.dataType}. If the entity holds the stored value, give it as { column, type }.`,
      );
  }
}

/** The filter as a condition for Drizzle's `where`. Types come from the schema. */
export function toDrizzle(filter: RowFilter, { dialect, columns }: DrizzleOptions): SQL {
  const chunks = translate(filter, dialect, columns, inferType).map((piece) => {
    if (typeof piece === 'string') return sql.raw(piece);
    if ('value' in piece) return sql.param(piece.value);
    if ('values' in piece)
      return sql.join(
        piece.values.map((value) => sql.param(value)),
        sql`, `,
      );
    const { column } = columnOf(columns, piece.field);
    if (is(column, Column)) return column;
    // Drizzle would send a name as a parameter, and the test would be on that text.
    if (isSQLWrapper(column)) return sql`(${column})`;
    throw misuse(
      `The column for "${piece.field}" must be a Drizzle column, an expression, or { column, type }.`,
    );
  });
  return sql.join(chunks);
}

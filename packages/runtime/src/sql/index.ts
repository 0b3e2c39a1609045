import { isName } from '../decide/action';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import type { Dialect } from './dialects';
import { columnOf, type Columns, translate } from './translate';

export type { ColumnType, Dialect } from './dialects';
export type { Columns } from './translate';

export interface SqlOptions {
  readonly dialect: Dialect;
  /** Names are quoted. A dot separates a table or alias from the column. */
  readonly columns: Columns<string>;
  /** The number of PostgreSQL's first `$n`, where the query has parameters before the filter. */
  readonly firstParameter?: number;
}

export interface Sql {
  /** A boolean expression for WHERE. */
  readonly text: string;
  readonly values: unknown[];
}

function quoted(name: unknown, dialect: Dialect): string {
  if (!isName(name)) throw misuse('A column must be a name, or { column, type }.');
  // SQLite would take a misspelt "name" for a string, which a deny's test could then pass.
  const mark = dialect === 'postgres' ? '"' : '`';
  return name
    .split('.')
    .map((part) => mark + part.replaceAll(mark, mark + mark) + mark)
    .join('.');
}

/** The filter as SQL. Every value is a parameter, and a field with no column is an error. */
export function toSql(
  filter: RowFilter,
  { dialect, columns, firstParameter = 1 }: SqlOptions,
): Sql {
  if (!Number.isSafeInteger(firstParameter) || firstParameter < 1)
    throw misuse('firstParameter must be a whole number from 1.');
  const values: unknown[] = [];
  const texts = translate(filter, dialect, columns).map((piece) => {
    if (typeof piece === 'string') return piece;
    if ('field' in piece) return quoted(columnOf(columns, piece.field).column, dialect);
    const position = firstParameter + values.push(piece.value) - 1;
    return dialect === 'postgres' ? `$${position}` : '?';
  });
  return { text: texts.join(''), values };
}

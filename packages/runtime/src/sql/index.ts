import { isName } from '../decide/action';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import { columnOf, type Columns } from './columns';
import type { Piece } from './fragment';
import type { Dialect } from './grammar';
import { translate } from './translate';

export type { Columns } from './columns';
export type { ColumnType, Dialect } from './grammar';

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

function quoted(name: unknown, field: string, dialect: Dialect): string {
  if (!isName(name)) throw misuse(`The column for "${field}" must be a name, or { column, type }.`);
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
  const numbered = new Map<Piece, string>();
  const texts = translate(filter, dialect, columns).map((piece) => {
    if (typeof piece === 'string') return piece;
    if ('field' in piece)
      return quoted(columnOf(columns, piece.field).column, piece.field, dialect);
    if (dialect !== 'postgres') {
      values.push(piece.value);
      return '?';
    }
    const mark = numbered.get(piece) ?? `$${firstParameter + values.push(piece.value) - 1}`;
    numbered.set(piece, mark);
    return mark;
  });
  return { text: texts.join(''), values };
}

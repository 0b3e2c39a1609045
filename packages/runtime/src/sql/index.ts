import { isName } from '../decide/action';
import { misuse } from '../enforce/context';
import type { RowFilter } from '../enforce/row-filter';
import { columnOf, type Columns } from './columns';
import type { Piece } from './fragment';
import type { Dialect } from './grammar';
import { translate } from './translate';

export type { Columns } from './columns';
export type { Collation, ColumnType, Dialect } from './grammar';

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
  const escaped = name.includes(mark) ? name.replaceAll(mark, mark + mark) : name;
  return mark + escaped.replaceAll('.', `${mark}.${mark}`) + mark;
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
  let text = '';
  for (const piece of translate(filter, dialect, columns)) {
    if (typeof piece === 'string') {
      text += piece;
    } else if ('field' in piece) {
      text += quoted(columnOf(columns, piece.field).column, piece.field, dialect);
    } else if ('values' in piece) {
      text += `${'?, '.repeat(piece.values.length - 1)}?`;
      for (const value of piece.values) values.push(value);
    } else if (dialect === 'postgres') {
      const mark = numbered.get(piece) ?? `$${firstParameter + values.push(piece.value) - 1}`;
      numbered.set(piece, mark);
      text += mark;
    } else {
      text += '?';
      values.push(piece.value);
    }
  }
  return { text, values };
}

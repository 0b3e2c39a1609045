import type { ReactNode } from 'react';
import { linkTo } from '../navigation';
import { figure } from '../words';

export interface Column<Row> {
  readonly title: string;
  readonly kind?: 'name' | 'number' | 'buttons';
  cell(row: Row): ReactNode;
}

interface TableProps<Row> {
  readonly rows: readonly Row[];
  readonly columns: readonly (Column<Row> | false)[];
  keyOf(row: Row): string;
}

export function Table<Row>({ rows, columns, keyOf }: TableProps<Row>): ReactNode {
  const shown = columns.filter((column) => column !== false);
  return (
    <table className="list">
      <thead>
        <tr>
          {shown.map(({ title, kind }) => (
            <th key={title} scope="col" data-kind={kind}>
              <span className={kind === 'buttons' ? 'unseen' : undefined}>{title}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {shown.map(({ title, kind, cell }) => (
              <td key={title} data-kind={kind}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export const PolicyLink = ({ name }: { name: string }): ReactNode => (
  <a href={linkTo('policy', { name })}>{name}</a>
);

export const PrincipalLink = ({ id }: { id: string }): ReactNode => (
  <a href={linkTo('principal', { id })}>{id}</a>
);

const MOST_TAGS = 6;

export function PolicyTags({ names }: { names: readonly string[] }): ReactNode {
  if (names.length === 0) return <span className="muted">None</span>;
  return (
    <span className="tags">
      {names.slice(0, MOST_TAGS).map((name) => (
        <PolicyLink key={name} name={name} />
      ))}
      {names.length > MOST_TAGS && (
        <span className="muted">and {figure(names.length - MOST_TAGS)} more</span>
      )}
    </span>
  );
}

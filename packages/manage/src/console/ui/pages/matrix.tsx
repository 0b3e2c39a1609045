import { type KeyboardEvent, type ReactNode, useState } from 'react';
import type { Matrix } from '../../api/contract';
import { Heading } from '../parts/heading';
import { PagedList, Pager, Search, usePaged } from '../parts/paged';
import { Empty } from '../parts/states';
import { PrincipalLink } from '../parts/table';
import { type Cell, RouteDialog } from './route-dialog';
import { STATES } from './verdict';

const PRINCIPALS_SHOWN = 6;
const ROUTES_SHOWN = 50;
const STEPS: Readonly<Record<string, readonly [number, number]>> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

/** The cells are one stop for Tab, and the arrow keys move among them. */
function moveFocus(event: KeyboardEvent<HTMLTableSectionElement>): void {
  const step = STEPS[event.key];
  const cell = (event.target as HTMLElement).closest('td');
  if (!step || !cell) return;
  event.preventDefault();
  const row = (cell.parentElement as HTMLTableRowElement).sectionRowIndex + step[0];
  event.currentTarget.rows[row]?.cells[cell.cellIndex + step[1]]?.querySelector('button')?.focus();
}

function RouteName({ name }: { name: string }): ReactNode {
  const [, method, path] = /^([A-Z]+) (.+)$/.exec(name) ?? [];
  return (
    <code>
      {method && <span className="method">{method} </span>}
      {path ?? name}
    </code>
  );
}

interface GridProps {
  readonly matrix: Matrix;
  /** Indices into its routes. */
  readonly rows: readonly number[];
  onOpen(cell: Cell): void;
}

function Grid({ matrix: { routes, items }, rows, onOpen }: GridProps): ReactNode {
  const [[focusedRow, focusedId], setFocused] = useState<[number, string]>([-1, '']);
  const isShown = rows.includes(focusedRow) && items.some(({ id }) => id === focusedId);
  const [stopRow, stopId] = isShown ? [focusedRow, focusedId] : [rows[0], items[0]?.id];
  return (
    <table className="list matrix">
      <thead>
        <tr>
          <th scope="col">Route</th>
          {items.map(({ id }) => (
            <th key={id} scope="col">
              <PrincipalLink id={id} />
            </th>
          ))}
        </tr>
      </thead>
      <tbody onKeyDown={moveFocus}>
        {rows.map((row) => (
          <tr key={row}>
            <th scope="row">
              <RouteName name={routes[row]!.name} />
            </th>
            {items.map(({ id, states }) => {
              const [route, state] = [routes[row]!, states[row]!];
              return (
                <td key={id}>
                  <button
                    className={`state ${state}`}
                    tabIndex={row === stopRow && id === stopId ? 0 : -1}
                    aria-label={`${route.name} for ${id}: ${state}`}
                    onFocus={() => setFocused([row, id])}
                    onClick={() => onOpen({ principal: id, route, state })}
                  >
                    {STATES[state].glyph} {STATES[state].label}
                  </button>
                </td>
              );
            })}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function MatrixPage({ principal }: { principal: string }): ReactNode {
  const options = { limit: PRINCIPALS_SHOWN, initialText: principal, isMain: true };
  const list = usePaged<Matrix>('matrix', options);
  const [{ text, offset }, setFilter] = useState({ text: '', offset: 0 });
  const [cell, setCell] = useState<Cell>();
  const routes = list.data?.routes ?? [];
  const wanted = text.trim().toLowerCase();
  const matching = routes.flatMap(({ name, actions }, index) =>
    [name, ...actions].some((word) => word.toLowerCase().includes(wanted)) ? [index] : [],
  );
  const rows = matching.slice(offset, offset + ROUTES_SHOWN);
  const turn = (to: number): (() => void) | undefined =>
    to >= 0 && to < matching.length ? () => setFilter({ text, offset: to }) : undefined;
  const paging = {
    ...{ offset, shown: rows.length, total: matching.length },
    back: turn(offset - ROUTES_SHOWN),
    forward: turn(offset + ROUTES_SHOWN),
  };

  return (
    <>
      <Heading title="Routes" lead="What each principal can reach. Open a cell to see why." />
      {list.data && routes.length === 0 ? (
        <div className="card">
          <Empty title="No routes are known">
            <p>
              Run <code>authzctx routes</code> to write <code>authz/routes.json</code>, then restart
              the console. A mounted console takes it as the <code>manifest</code> option.
            </p>
          </Empty>
        </div>
      ) : (
        <PagedList
          list={list}
          of="principals"
          empty={<Empty title="No principals yet" />}
          filters={
            <>
              <Search
                label="Search routes"
                value={text}
                onChange={(next) => setFilter({ text: next, offset: 0 })}
              />
              <Pager paging={paging} of="routes" />
            </>
          }
        >
          {(matrix) =>
            rows.length > 0 ? (
              <Grid {...{ matrix, rows }} onOpen={setCell} />
            ) : (
              <Empty title={`No routes match “${text.trim()}”`} />
            )
          }
        </PagedList>
      )}
      {cell && <RouteDialog {...cell} onClose={() => setCell(undefined)} />}
    </>
  );
}

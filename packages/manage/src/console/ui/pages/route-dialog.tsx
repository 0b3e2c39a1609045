import type { ReactNode } from 'react';
import type { Matrix, Simulation } from '../../api/contract';
import { useApi } from '../api';
import { linkTo } from '../navigation';
import { Dialog } from '../parts/dialog';
import { Notice } from '../parts/states';
import { Table } from '../parts/table';
import { STATES } from './verdict';

export interface Cell {
  readonly principal: string;
  readonly route: Matrix['routes'][number];
  readonly state: keyof typeof STATES;
}

function Answer(question: { principal: string; action: string }): ReactNode {
  const { data, error } = useApi<Simulation>('simulate', question);
  if (!data) return <span className="muted">{error?.message ?? 'Loading…'}</span>;
  const { tone, label } = STATES[data.verdict];
  return <span className={`badge ${tone}`}>{label}</span>;
}

export function RouteDialog(props: Cell & { onClose(): void }): ReactNode {
  const { principal, route, state, onClose } = props;
  const { actions, questions = [], optional = [], unrestricted = [] } = route;
  const needed = [...new Set([...actions, ...questions])];
  const needOf = (action: string): string => {
    if (unrestricted.includes(action)) return 'On every resource';
    return actions.includes(action) && !optional.includes(action) ? 'Always' : 'Sometimes';
  };
  return (
    <Dialog title={route.name} closeLabel="Close" onClose={onClose}>
      <Notice tone={STATES[state].tone} title={`${STATES[state].label} for ${principal}`}>
        {[
          route.public && 'This route is public.',
          needed.length === 0 && 'It needs no known action.',
          route.incomplete && 'Some of its code could not be followed, so it may need more.',
          route.checksFields && 'It refuses requests that name a hidden field.',
        ]
          .filter(Boolean)
          .join(' ')}
      </Notice>
      {needed.length > 0 && (
        <div className="card results">
          <Table
            rows={needed}
            keyOf={String}
            columns={[
              { title: 'Action', cell: (action) => <code>{action}</code> },
              { title: 'Needed', cell: needOf },
              { title: 'Answer', cell: (action) => <Answer {...{ principal, action }} /> },
              {
                title: 'Explain',
                kind: 'buttons',
                cell: (action) => (
                  <a
                    href={linkTo('simulator', { principal, action })}
                    aria-label={`Explain ${action}`}
                  >
                    Explain
                  </a>
                ),
              },
            ]}
          />
        </div>
      )}
    </Dialog>
  );
}

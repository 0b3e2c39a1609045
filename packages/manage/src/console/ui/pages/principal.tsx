import { type ReactNode, useState } from 'react';
import type { StoredPrincipal } from '../../../store/types';
import { useApi, withParams } from '../api';
import { type Proposal, useConsole } from '../context';
import { linkTo } from '../navigation';
import { Heading, Tabs } from '../parts/heading';
import { Picker } from '../parts/picker';
import { Empty, Loaded, Notice } from '../parts/states';
import { PolicyLink, Table } from '../parts/table';
import { attachment } from './attachments';
import { DetachButton } from './detach-button';
import { HistoryList } from './history';

function removal({ id, revision }: StoredPrincipal): Proposal {
  return {
    title: `Remove ${id}`,
    confirm: 'Remove principal',
    done: `Removed ${id}.`,
    isDestructive: true,
    change: { edits: [{ op: 'forgetPrincipal', principal: id, expectedRevision: revision }] },
    details: (
      <p className="muted">
        It will hold the defaults of its kind, if there are any. To leave it with nothing, detach
        its policies instead.
      </p>
    ),
  };
}

function Held({ id, policies, revision }: StoredPrincipal): ReactNode {
  const { canManage } = useConsole();
  return (
    <div className="stack">
      {revision === 0 && policies.length > 0 && (
        <Notice tone="info">This principal is not listed, so it holds its kind’s defaults.</Notice>
      )}
      <section className="card results" aria-label="policies">
        {policies.length === 0 ? (
          <Empty title="No policies">
            <p>It may do nothing, unless the application names policies for it.</p>
          </Empty>
        ) : (
          <Table
            rows={policies}
            keyOf={String}
            columns={[
              { title: 'Policy', kind: 'name', cell: (name) => <PolicyLink name={name} /> },
              canManage && {
                title: 'Detach',
                kind: 'buttons',
                cell: (name) => <DetachButton policy={name} principal={id} />,
              },
            ]}
          />
        )}
      </section>
    </div>
  );
}

export function PrincipalPage({ id, tab }: { id: string; tab: string }): ReactNode {
  const { canManage, propose } = useConsole();
  const loading = useApi<StoredPrincipal>(withParams('principal', { id }));
  const [isPicking, setPicking] = useState(false);
  const stored = loading.data;
  return (
    <>
      <Heading title={id} parent="Principals">
        <a className="button" href={linkTo('simulator', { principal: id })}>
          Simulate
        </a>
        <a className="button" href={linkTo('routes', { principal: id })}>
          See routes
        </a>
        {canManage && stored && stored.revision > 0 && (
          <button className="cautious" onClick={() => propose(removal(stored))}>
            Remove
          </button>
        )}
        {canManage && stored && (
          <button className="primary" onClick={() => setPicking(true)}>
            Attach policies
          </button>
        )}
      </Heading>
      <Tabs
        page="principal"
        params={{ id }}
        current={tab}
        tabs={[
          ['', 'Policies'],
          ['history', 'History'],
        ]}
      />
      {tab === 'history' ? (
        <HistoryList about={{ type: 'principal', name: id }} />
      ) : (
        <Loaded from={loading}>{(principal) => <Held {...principal} />}</Loaded>
      )}
      {isPicking && (
        <Picker
          title={`Attach policies to ${id}`}
          of="policies"
          isTaken={(item) => 'name' in item && !!stored?.policies.includes(item.name)}
          onPick={(names) => propose(attachment('attach', names, [id]))}
          onClose={() => setPicking(false)}
        />
      )}
    </>
  );
}

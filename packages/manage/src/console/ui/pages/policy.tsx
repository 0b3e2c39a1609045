import type { Policy } from '@authzctx/runtime';
import { type ReactNode, useState } from 'react';
import type { Page, StoredPolicy, StoredPrincipal } from '../../../store/types';
import { useApi, withParams } from '../api';
import { type Proposal, useConsole } from '../context';
import { useKeptDraft } from '../editor/draft';
import { Editor } from '../editor/editor';
import { goTo, linkTo } from '../navigation';
import { Heading, Tabs } from '../parts/heading';
import { PagedList, usePaged } from '../parts/paged';
import { Picker } from '../parts/picker';
import { Empty, Loaded } from '../parts/states';
import { Table } from '../parts/table';
import { figure, someOf } from '../words';
import { attachment } from './attachments';
import { DetachButton } from './detach-button';
import { HistoryList } from './history';
import { PRINCIPAL_COLUMNS } from './principals';

const BLANK: Policy = { statements: [{ effect: 'allow', actions: [] }] };

export function NewPolicyPage({ from }: { from: string }): ReactNode {
  const original = useApi<StoredPolicy>(from ? withParams('policy', { name: from }) : undefined);
  const editor = ({ policy }: { policy: Policy }): ReactNode => (
    <Editor slot={`new ${from}`} base={{ name: '', policy, revision: 0 }} />
  );
  return (
    <>
      <Heading title="Create policy" parent="Policies" lead={from && `A copy of ${from}.`} />
      {from ? <Loaded from={original}>{editor}</Loaded> : editor({ policy: BLANK })}
    </>
  );
}

function Holders({ name }: { name: string }): ReactNode {
  const list = usePaged<Page<StoredPrincipal>>('principals', { params: { policy: name } });
  const { canManage } = useConsole();
  return (
    <PagedList list={list} of="principals" empty={<Empty title="Attached to nobody" />}>
      {({ items }) => (
        <Table
          rows={items}
          keyOf={({ id }) => id}
          columns={[
            ...PRINCIPAL_COLUMNS,
            canManage && {
              title: 'Detach',
              kind: 'buttons',
              cell: ({ id }) => <DetachButton policy={name} principal={id} />,
            },
          ]}
        />
      )}
    </PagedList>
  );
}

function deletion({ name, revision, holders }: StoredPolicy): Proposal {
  return {
    title: `Delete ${name}`,
    confirm: holders > 0 ? 'Detach and delete' : 'Delete policy',
    done: `Deleted ${name}. The history can bring it back.`,
    isDestructive: true,
    change: { edits: [{ op: 'deletePolicy', name, detach: true, expectedRevision: revision }] },
    onSaved: () => goTo('policies'),
  };
}

export function PolicyPage({ name, tab }: { name: string; tab: string }): ReactNode {
  const { canManage, propose } = useConsole();
  const loading = useApi<StoredPolicy>(withParams('policy', { name }));
  const [isPicking, setPicking] = useState(false);
  const slot = `policy ${name}`;
  const kept = useKeptDraft(slot);
  const stored = loading.data;
  // A draft stays within reach even if someone has deleted its policy.
  const base = stored ?? (loading.error?.code === 'not-found' ? kept?.base : undefined);
  const kinds = stored?.defaultFor ?? [];

  function view(): ReactNode {
    if (tab === 'history') return <HistoryList about={{ type: 'policy', name }} />;
    if (!base) return <Loaded from={loading}>{() => null}</Loaded>;
    if (tab === 'principals') return <Holders name={name} />;
    return <Editor key={base.revision} {...{ slot, base }} />;
  }

  return (
    <>
      <Heading
        title={name}
        parent="Policies"
        lead={kinds.length > 0 && `The default for every ${someOf(kinds)} that is not listed.`}
      >
        {stored && canManage && (
          <>
            <button onClick={() => setPicking(true)}>Attach to principals</button>
            <a className="button" href={linkTo('new-policy', { from: name })}>
              Duplicate
            </a>
            <button className="cautious" onClick={() => propose(deletion(stored))}>
              Delete
            </button>
          </>
        )}
      </Heading>
      <Tabs
        page="policy"
        params={{ name }}
        current={tab}
        tabs={[
          ['', 'Statements'],
          ['principals', stored ? `Principals (${figure(stored.holders)})` : 'Principals'],
          ['history', 'History'],
        ]}
      />
      {view()}
      {isPicking && (
        <Picker
          title={`Attach ${name}`}
          of="principals"
          isTaken={(item) => 'id' in item && item.policies.includes(name)}
          onPick={(ids) => propose(attachment('attach', [name], ids))}
          onClose={() => setPicking(false)}
        />
      )}
    </>
  );
}

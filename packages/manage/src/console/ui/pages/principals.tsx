import { type ReactNode, useState } from 'react';
import { isPrincipalId } from '../../../../../runtime/src/decide/document';
import type { Page, StoredPrincipal } from '../../../store/types';
import { useConsole } from '../context';
import { goTo, linkTo } from '../navigation';
import { TextField } from '../parts/field';
import { Heading } from '../parts/heading';
import { PagedList, usePaged } from '../parts/paged';
import { Picker } from '../parts/picker';
import { Empty } from '../parts/states';
import { type Column, PolicyTags, PrincipalLink, Table } from '../parts/table';
import { attachment } from './attachments';
import { Defaults } from './defaults';

export const PRINCIPAL_COLUMNS: readonly Column<StoredPrincipal>[] = [
  { title: 'Principal', kind: 'name', cell: ({ id }) => <PrincipalLink id={id} /> },
  { title: 'Policies', cell: ({ policies }) => <PolicyTags names={policies} /> },
];

function AddPrincipal({ onClose }: { onClose(): void }): ReactNode {
  const { propose } = useConsole();
  const [text, setText] = useState('');
  const id = text.trim();
  return (
    <Picker
      title="Add principal"
      of="policies"
      isReady={isPrincipalId(id)}
      onClose={onClose}
      onPick={(names) =>
        propose({ ...attachment('attach', names, [id]), onSaved: () => goTo('principal', { id }) })
      }
    >
      <TextField
        isFirst
        label="Principal id"
        hint="In the form kind:name, such as operator:42."
        value={text}
        onChange={setText}
      />
    </Picker>
  );
}

export function PrincipalsPage(): ReactNode {
  const list = usePaged<Page<StoredPrincipal>>('principals', { isMain: true });
  const [isAdding, setAdding] = useState(false);
  const { canManage } = useConsole();
  const unlisted = isPrincipalId(list.search) ? (
    <Empty title={`${list.search} is not listed`}>
      <a href={linkTo('principal', { id: list.search })}>Open it anyway</a>
    </Empty>
  ) : undefined;
  return (
    <>
      <Heading
        title="Principals"
        lead="Operators, tokens and systems, with the policies they hold."
      >
        {canManage && (
          <button className="primary" onClick={() => setAdding(true)}>
            Add principal
          </button>
        )}
      </Heading>
      <div className="with-aside">
        <PagedList
          list={list}
          of="principals"
          noMatch={unlisted}
          empty={
            <Empty title="No principals yet">
              <p>A principal is listed once a policy is attached to it.</p>
            </Empty>
          }
        >
          {({ items }) => <Table rows={items} columns={PRINCIPAL_COLUMNS} keyOf={({ id }) => id} />}
        </PagedList>
        <Defaults />
      </div>
      {isAdding && <AddPrincipal onClose={() => setAdding(false)} />}
    </>
  );
}

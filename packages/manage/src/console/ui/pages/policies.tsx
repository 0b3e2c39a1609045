import type { ReactNode } from 'react';
import type { Page } from '../../../store/types';
import type { PolicySummary } from '../../api/contract';
import { useConsole } from '../context';
import { linkTo } from '../navigation';
import { Heading } from '../parts/heading';
import { PagedList, usePaged } from '../parts/paged';
import { Empty } from '../parts/states';
import { type Column, PolicyLink, Table } from '../parts/table';
import { figure, someOf } from '../words';

const COLUMNS: readonly Column<PolicySummary>[] = [
  { title: 'Name', kind: 'name', cell: ({ name }) => <PolicyLink name={name} /> },
  {
    title: 'Description',
    cell: ({ description, defaultFor }) => (
      <span className="muted clamped">
        {description}{' '}
        {defaultFor.length > 0 && <span className="badge">Default for {someOf(defaultFor)}</span>}
      </span>
    ),
  },
  { title: 'Statements', kind: 'number', cell: ({ statements }) => figure(statements) },
  { title: 'Principals', kind: 'number', cell: ({ holders }) => figure(holders) },
];

export function PoliciesPage(): ReactNode {
  const list = usePaged<Page<PolicySummary>>('policies', { isMain: true });
  const { canManage } = useConsole();
  return (
    <>
      <Heading title="Policies" lead="Nothing is allowed by default, and a deny beats every allow.">
        {canManage && (
          <a className="button primary" href={linkTo('new-policy')}>
            Create policy
          </a>
        )}
      </Heading>
      <PagedList
        list={list}
        of="policies"
        empty={
          <Empty title="No policies yet">
            <p>
              Create the first one, or load a file with <code>authzctx policy import</code>.
            </p>
          </Empty>
        }
      >
        {({ items }) => <Table rows={items} columns={COLUMNS} keyOf={({ name }) => name} />}
      </PagedList>
    </>
  );
}

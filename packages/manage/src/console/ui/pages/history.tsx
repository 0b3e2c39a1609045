import { type ReactNode, useState } from 'react';
import type { HistoryEntry, HistoryItem, Page } from '../../../store/types';
import { useConsole } from '../context';
import { Heading } from '../parts/heading';
import { PagedList, Pager, usePaged } from '../parts/paged';
import { PolicyDiff } from '../parts/policy-diff';
import { Empty, Loaded } from '../parts/states';
import { count, someOf } from '../words';

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function describeItem(item: HistoryItem): string {
  const { name, before, after } = item;
  if (item.type === 'policy') {
    return `${!before ? 'Created' : after ? 'Edited' : 'Deleted'} policy ${name}`;
  }
  const subject = item.type === 'defaults' ? `the defaults for ${name}` : name;
  const [had, has] = [item.before ?? [], item.after ?? []];
  if (!after) return `Removed ${subject}`;
  if (item.type === 'defaults') return `Set ${subject} to ${someOf(has) || 'nothing'}`;
  if (!before) return `Added ${subject} with ${someOf(has) || 'no policies'}`;
  const attached = someOf(has.filter((policy) => !had.includes(policy)));
  const detached = someOf(had.filter((policy) => !has.includes(policy)));
  if (attached && detached) return `Replaced ${detached} with ${attached} for ${subject}`;
  return attached ? `Attached ${attached} to ${subject}` : `Detached ${detached} from ${subject}`;
}

function describeEntry({ counts, items }: HistoryEntry): string {
  const { policies, principals, defaults } = counts;
  if (policies + principals + defaults === 1) return describeItem(items[0]!);
  const parts = [
    policies > 0 && count(policies, 'policy', 'policies'),
    principals > 0 && count(principals, 'principal'),
    defaults > 0 && `the defaults of ${count(defaults, 'kind')}`,
  ].filter((part) => part !== false);
  return `Changed ${new Intl.ListFormat('en').format(parts)}`;
}

function Items({ id }: { id: number }): ReactNode {
  const list = usePaged<Page<HistoryItem>>('history-items', { params: { id }, limit: 10 });
  const names = (policies: readonly string[] | null): string =>
    policies ? policies.join(', ') || 'none' : 'not listed';
  const row = (item: HistoryItem): ReactNode => (
    <div key={item.type + item.name}>
      {list.paging.total > 1 && <p>{describeItem(item)}</p>}
      {item.type === 'policy' ? (
        <PolicyDiff before={item.before} after={item.after} />
      ) : (
        <p className="note">
          Before: {names(item.before)}. After: {names(item.after)}.
        </p>
      )}
    </div>
  );
  return (
    <div className="items stack" aria-busy={list.isLoading}>
      {list.paging.total > list.paging.shown && <Pager paging={list.paging} of="items" />}
      <Loaded from={list}>{({ items }) => items.map(row)}</Loaded>
    </div>
  );
}

function Entry({ entry }: { entry: HistoryEntry }): ReactNode {
  const { id, at, actor, reason, reverts } = entry;
  const { canManage, propose } = useConsole();
  const [isOpen, setOpen] = useState(false);
  const revert = (): void =>
    propose({
      title: `Revert change #${id}`,
      confirm: 'Revert',
      done: `Reverted change #${id}.`,
      change: { revert: id },
      details: <p className="muted">This undoes: {describeEntry(entry)}.</p>,
    });
  return (
    <li className="entry">
      <span className="muted">#{id}</span>
      <div>
        <strong>{describeEntry(entry)}</strong>{' '}
        {reverts !== undefined && <span className="badge">Reverts #{reverts}</span>}
        <div className="note">
          {actor} · <time dateTime={at}>{TIME.format(new Date(at))}</time>
          {reason && ` · “${reason}”`}
        </div>
      </div>
      <div className="buttons">
        <button
          className="small"
          aria-label={`Details of change #${id}`}
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          Details
        </button>
        {canManage && (
          <button className="small" aria-label={`Revert change #${id}`} onClick={revert}>
            Revert
          </button>
        )}
      </div>
      {isOpen && <Items id={id} />}
    </li>
  );
}

export function HistoryList({ about }: { about?: Pick<HistoryItem, 'type' | 'name'> }): ReactNode {
  const list = usePaged<Page<HistoryEntry>>('history', { params: about, isMain: true });
  return (
    <PagedList list={list} of="changes" empty={<Empty title="No changes yet" />}>
      {({ items }) => (
        <ol>
          {items.map((entry) => (
            <Entry key={entry.id} entry={entry} />
          ))}
        </ol>
      )}
    </PagedList>
  );
}

export function HistoryPage(): ReactNode {
  return (
    <>
      <Heading title="History" lead="Every change, from this console or elsewhere, newest first." />
      <HistoryList />
    </>
  );
}

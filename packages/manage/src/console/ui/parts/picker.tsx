import { type ReactNode, useState } from 'react';
import { isPrincipalId } from '../../../../../runtime/src/decide/document';
import type { Page, StoredPrincipal } from '../../../store/types';
import type { PolicySummary } from '../../api/contract';
import { someOf } from '../words';
import { Dialog } from './dialog';
import { PagedList, usePaged } from './paged';
import { Empty } from './states';

interface PickerProps {
  readonly title: string;
  readonly of: 'policies' | 'principals';
  readonly initial?: readonly string[];
  readonly allowsNone?: boolean;
  /** Fields above the list, and whether they are filled in. */
  readonly children?: ReactNode;
  readonly isReady?: boolean;
  isTaken?(item: PolicySummary | StoredPrincipal): boolean;
  onPick(names: string[]): void;
  onClose(): void;
}

/** Chooses several policies or principals. The choice survives searching and paging. */
export function Picker(props: PickerProps): ReactNode {
  const { title, of, initial = [], allowsNone, isReady = true, isTaken, onPick, onClose } = props;
  const list = usePaged<Page<PolicySummary | StoredPrincipal>>(of, { limit: 8 });
  const [picked, setPicked] = useState(initial);
  const canGo = isReady && (allowsNone || picked.length > 0);

  const row = (name: string, note?: string, taken = false): ReactNode => (
    <label key={name} className="pick">
      <input
        type="checkbox"
        disabled={taken}
        checked={taken || picked.includes(name)}
        onChange={({ target }) =>
          setPicked(target.checked ? [...picked, name] : picked.filter((one) => one !== name))
        }
      />
      <span>{name}</span> <span className="muted">{taken ? 'Already attached' : note}</span>
    </label>
  );
  const ids = list.data?.items.map((item) => 'id' in item && item.id);
  const isNewId = of === 'principals' && isPrincipalId(list.search) && !ids?.includes(list.search);
  const unlisted = isNewId && !list.isLoading ? row(list.search, 'Not listed yet') : undefined;

  return (
    <Dialog
      {...{ title, onClose }}
      onSubmit={() => {
        onClose();
        onPick([...picked]);
      }}
      buttons={
        <button className="primary" disabled={!canGo}>
          Review
        </button>
      }
    >
      {props.children}
      <div className="picker">
        <PagedList
          {...{ list, of }}
          noMatch={unlisted}
          empty={
            <Empty title={`No ${of} yet`}>
              {of === 'principals' && <p>Type a whole id, such as operator:42.</p>}
            </Empty>
          }
        >
          {({ items }) => [
            unlisted,
            ...items.map((item) =>
              'id' in item
                ? row(item.id, someOf(item.policies, 3), isTaken?.(item))
                : row(item.name, item.description, isTaken?.(item)),
            ),
          ]}
        </PagedList>
      </div>
      <p className="muted" role="status">
        {picked.length > 0 ? `Selected: ${someOf(picked)}` : 'Nothing is selected.'}
      </p>
    </Dialog>
  );
}

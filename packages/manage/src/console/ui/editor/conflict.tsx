import type { Policy } from '@authzctx/runtime';
import type { ReactNode } from 'react';
import type { HistoryEntry, Page, StoredPolicy } from '../../../store/types';
import { useApi, withParams } from '../api';
import { Dialog } from '../parts/dialog';
import { PolicyDiff } from '../parts/policy-diff';
import { Loaded, Notice } from '../parts/states';
import { contentOf } from './content';
import type { Draft } from './draft';
import { policyOf } from './form';
import { mergePolicies } from './merge';

interface ConflictProps {
  readonly draft: Draft;
  /** Nothing is saved by this: the draft goes back to the editor, and to its review. */
  onResolved(draft: Draft, advice: string): void;
  onClose(): void;
}

const NOTHING: Policy = { statements: [] };

export function Conflict({ draft, onResolved, onClose }: ConflictProps): ReactNode {
  const { name, base } = draft;
  const current = useApi<StoredPolicy>(withParams('policy', { name }));
  const history = useApi<Page<HistoryEntry>>(
    withParams('history', { type: 'policy', name, limit: 1 }),
  );
  const who = history.data?.items[0]?.actor ?? 'Someone';
  const theirs = current.data;

  if (current.error?.code === 'not-found') {
    const recreate = (): void =>
      onResolved(
        { ...draft, base: { name, policy: NOTHING, revision: 0 } },
        'Saving will create this policy again, attached to nobody.',
      );
    return (
      <Dialog
        title="This policy has been deleted"
        {...{ onClose }}
        onSubmit={recreate}
        buttons={<button className="primary">Keep my draft as a new policy</button>}
      >
        <Notice tone="warn" title={`${who} deleted it while you were editing.`}>
          Nothing was saved, and your draft is kept.
        </Notice>
      </Dialog>
    );
  }

  function merge(latest: StoredPolicy): void {
    const { policy, overlaps } = mergePolicies(
      base.policy,
      policyOf(draft.content.form),
      latest.policy,
    );
    onResolved(
      { name, base: latest, content: contentOf(policy) },
      overlaps
        ? 'You both changed the same statement, so the draft may hold two versions of it. Remove the one you do not want.'
        : 'Their changes are now in your draft. Review it again to save.',
    );
  }
  const overrule = (latest: StoredPolicy): void =>
    onResolved({ ...draft, base: latest }, 'Saving this draft will undo their changes.');

  return (
    <Dialog
      title="This policy has changed"
      {...{ onClose }}
      onSubmit={() => theirs && merge(theirs)}
      buttons={
        theirs && (
          <>
            <button type="button" onClick={() => overrule(theirs)}>
              Keep only my version
            </button>
            <button className="primary">Merge into my draft</button>
          </>
        )
      }
    >
      <Notice tone="warn" title={`${who} saved it while you were editing.`}>
        Nothing was saved, and your draft is kept. This is what they changed.
      </Notice>
      <Loaded from={current}>
        {({ policy }) => <PolicyDiff before={base.policy} after={policy} />}
      </Loaded>
    </Dialog>
  );
}

import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { ChangeResult } from '../../../store/types';
import { type ApiError, post, refresh } from '../api';
import type { Proposal } from '../context';
import { Dialog } from '../parts/dialog';
import { TextField } from '../parts/field';
import { explain, Notice, Skeleton } from '../parts/states';
import { AccessChanges } from './access-changes';

interface ReviewProps {
  readonly proposal: Proposal;
  onSaved(): void;
  onClose(): void;
}

const SAVE_ATTEMPTS = 3;
const WORTH_RETRYING = ['unavailable', 'internal', 'unauthenticated'];

const isStoreConflict = ({ conflicts }: ApiError): boolean =>
  conflicts.some(({ type }) => type === 'store');
const effectOf = ({ diff, counts }: ChangeResult): string => JSON.stringify([diff, counts]);
const changesNothing = ({ counts }: ChangeResult): boolean =>
  Object.values(counts).every((value) => value === 0);

function Refused({ error, isRevert }: { error: ApiError; isRevert: boolean }): ReactNode {
  const advice = isRevert
    ? 'Revert the later changes first, or make the edit yourself.'
    : 'Close this to see the current state.';
  const isRefusal = !WORTH_RETRYING.includes(error.code);
  return (
    <Notice tone="bad" title={isRefusal ? 'This cannot be saved' : 'The request failed'}>
      {explain(error)} {error.code === 'conflict' && advice}
    </Notice>
  );
}

/** Shows who gains and loses what, and saves only if that is still what the change does. */
export function Review({ proposal, onSaved, onClose }: ReviewProps): ReactNode {
  const { title, confirm, change, isDestructive, details, onConflict } = proposal;
  const [shown, setShown] = useState<ChangeResult>();
  const [error, setError] = useState<ApiError>();
  const [hasMoved, setHasMoved] = useState(false);
  const [isSaving, setSaving] = useState(false);
  const [reason, setReason] = useState('');
  const isOpen = useRef(true);
  const preview = (): Promise<ChangeResult> => post('changes', { ...change, dryRun: true });

  function fail(failure: ApiError): void {
    if (!isOpen.current) return;
    if (failure.code !== 'conflict' || !onConflict) return setError(failure);
    onClose();
    onConflict();
  }

  async function save(seen: ChangeResult): Promise<void> {
    let expectedRevision = seen.revision;
    for (let attempt = 1; ; attempt++) {
      try {
        await post('changes', { ...change, expectedRevision, reason: reason.trim() || undefined });
        return onSaved();
      } catch (failure) {
        if (!isStoreConflict(failure as ApiError)) throw failure;
      }
      // Something else was saved meanwhile. That matters only if it alters this change's effect.
      const fresh = await preview();
      if (attempt === SAVE_ATTEMPTS || effectOf(fresh) !== effectOf(seen)) {
        setHasMoved(true);
        return setShown(fresh);
      }
      expectedRevision = fresh.revision;
    }
  }

  function submit(): void {
    setError(undefined);
    if (!shown) return void preview().then(setShown, fail);
    setSaving(true);
    void save(shown)
      .catch(fail)
      .finally(() => setSaving(false));
  }

  useEffect(() => {
    submit();
    return () => void (isOpen.current = false);
  }, []);

  const isIdle = !!shown && changesNothing(shown);
  const isFinal = isIdle || (!!error && !WORTH_RETRYING.includes(error.code));
  const label = error ? 'Try again' : isSaving ? 'Saving…' : confirm;
  return (
    <Dialog
      title={title}
      isBusy={isSaving}
      closeLabel={isFinal ? 'Close' : 'Cancel'}
      onSubmit={isFinal ? undefined : submit}
      onClose={() => {
        onClose();
        if (isIdle || error?.code === 'conflict') refresh();
      }}
      buttons={
        !isFinal && (
          <button className={isDestructive ? 'danger' : 'primary'} disabled={!shown && !error}>
            {label}
          </button>
        )
      }
    >
      {error && <Refused error={error} isRevert={'revert' in change} />}
      {!shown && !error && <Skeleton label="Working out who gains and loses access" />}
      {isIdle && <Notice tone="info" title="There is nothing to save: the store is already so." />}
      {shown && !isFinal && (
        <>
          {hasMoved && (
            <Notice tone="bad" title="Not saved yet">
              Someone saved another change while you were reviewing. This is what yours does now.
            </Notice>
          )}
          <AccessChanges diff={shown.diff} />
          {details}
          <TextField
            label="Reason"
            placeholder="Optional, kept in the history"
            value={reason}
            onChange={setReason}
          />
        </>
      )}
    </Dialog>
  );
}

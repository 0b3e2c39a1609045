import { type ReactNode, useMemo, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { refresh } from '../api';
import { useConsole } from '../context';
import { goTo } from '../navigation';
import { TextField } from '../parts/field';
import { PolicyDiff } from '../parts/policy-diff';
import { Notice } from '../parts/states';
import { Conflict } from './conflict';
import { type Content, editedForm, editedText } from './content';
import { type Base, type Draft, draftOf, isEdited, useDraft } from './draft';
import { policyOf } from './form';
import { JsonView } from './json-view';
import { readPolicy } from './policy-text';
import { VisualEditor } from './visual';

interface EditorProps {
  /** With no name, the editor asks for one. */
  readonly base: Base;
  /** Where the draft is kept. */
  readonly slot: string;
}

export function Editor({ base, slot }: EditorProps): ReactNode {
  const { canManage, propose } = useConsole();
  const { draft, setDraft, forget } = useDraft(slot, base);
  const [wasSubmitted, setSubmitted] = useState(false);
  const [takenName, setTakenName] = useState<string>();
  const [hasConflict, setConflict] = useState(false);
  const [advice, setAdvice] = useState<string>();
  const [discarded, setDiscarded] = useState<Draft>();
  const root = useRef<HTMLDivElement>(null);
  const { content } = draft;
  const { problems } = useMemo(() => readPolicy(content.text), [content.text]);
  const isNew = base.name === '';
  const name = isNew ? draft.name.trim() : base.name;
  const edited = isEdited(draft);
  const nameError =
    (name === '' && 'Give the policy a name.') ||
    (name === takenName && 'A policy with this name exists. Choose another.');

  function update(next: Draft): void {
    setDraft(next);
    setDiscarded(undefined);
  }
  const setContent = (next: Content): void => update({ ...draft, content: next });

  function showFirstError(reveal: () => void): void {
    flushSync(reveal);
    const note = root.current?.querySelector('.error:not(:empty)');
    const control = note?.parentElement?.querySelector('input:enabled');
    ((control as HTMLElement) ?? root.current?.querySelector('textarea'))?.focus();
  }

  function review(): void {
    if (nameError || content.locked || problems.length > 0) {
      return showFirstError(() => setSubmitted(true));
    }
    const policy = policyOf(content.form);
    const { revision } = draft.base;
    propose({
      title: `${revision ? 'Save' : 'Create'} ${name}`,
      confirm: revision ? 'Save policy' : 'Create policy',
      done: `${revision ? 'Saved' : 'Created'} ${name}.`,
      change: { edits: [{ op: 'putPolicy', name, policy, expectedRevision: revision }] },
      details: (
        <details>
          <summary>Changes to the JSON</summary>
          <PolicyDiff before={revision ? draft.base.policy : null} after={policy} />
        </details>
      ),
      onSaved() {
        forget();
        if (isNew) goTo('policy', { name });
      },
      onConflict: () => (isNew ? showFirstError(() => setTakenName(name)) : setConflict(true)),
    });
  }

  function discard(): void {
    setDraft(draftOf(base));
    setDiscarded(draft);
    setAdvice(undefined);
    setSubmitted(false);
    refresh();
  }

  const isLocked = content.locked === 'form';
  return (
    <div ref={root} className="stack">
      {advice && <Notice tone="warn">{advice}</Notice>}
      <div className="editor">
        <div className="stack">
          {isLocked && (
            <Notice tone="warn">
              Fix the JSON to use the form again. It shows the last valid version.
            </Notice>
          )}
          <fieldset className="stack" disabled={!canManage || isLocked} aria-label="Visual editor">
            <div className="card about">
              {isNew && (
                <TextField
                  label="Name"
                  value={draft.name}
                  error={(wasSubmitted || name !== '') && nameError}
                  onChange={(text) => update({ ...draft, name: text })}
                />
              )}
              <TextField
                label="Description"
                placeholder="Optional"
                value={content.form.description ?? ''}
                onChange={(text) =>
                  setContent(editedForm({ ...content.form, description: text || undefined }))
                }
              />
            </div>
            <VisualEditor
              form={content.form}
              problems={wasSubmitted && !isLocked ? problems : []}
              onChange={(form) => setContent(editedForm(form))}
            />
          </fieldset>
        </div>
        <JsonView
          {...{ content, problems }}
          isReadOnly={!canManage}
          onChange={(text) => setContent(editedText(content, text))}
        />
      </div>
      {canManage && (
        <div className="savebar">
          <span role="status" className={edited ? 'unsaved' : 'muted'}>
            {edited ? 'Unsaved changes' : discarded ? 'Changes discarded' : !isNew && 'No changes'}
          </span>
          {(edited || discarded) && (
            <button onClick={discarded ? () => update(discarded) : discard}>
              {discarded ? 'Undo' : 'Discard'}
            </button>
          )}
          <button
            className="primary"
            aria-disabled={!edited && !isNew}
            onClick={edited || isNew ? review : undefined}
          >
            Review changes
          </button>
        </div>
      )}
      {hasConflict && (
        <Conflict
          draft={draft}
          onClose={() => setConflict(false)}
          onResolved={(next, text) => {
            update(next);
            setAdvice(text);
            setConflict(false);
            scrollTo(0, 0);
          }}
        />
      )}
    </div>
  );
}

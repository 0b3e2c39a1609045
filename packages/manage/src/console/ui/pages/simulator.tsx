import { type ReactNode, useState } from 'react';
import { parseJsonc } from '../../../../../analysis/src/text/jsonc';
import { isPrincipalId } from '../../../../../runtime/src/decide/document';
import type { Page, StoredPrincipal } from '../../../store/types';
import type { Question, Simulation } from '../../api/contract';
import { refresh, useApi, withParams } from '../api';
import { useConsole } from '../context';
import { actionSuggestions } from '../editor/suggestions';
import { Chips } from '../parts/chips';
import { Combobox, type Suggestion } from '../parts/combobox';
import { Field, TextField } from '../parts/field';
import { Heading } from '../parts/heading';
import { useSettled } from '../parts/paged';
import { Empty, Loaded, Skeleton } from '../parts/states';
import { Verdict } from './verdict';

type Texts = Record<'principal' | 'action' | 'resourceId' | 'fields' | 'attributes', string>;

function objectIn(text: string): { value?: Record<string, unknown>; error?: string } {
  if (text.trim() === '') return {};
  try {
    const { value } = parseJsonc(text, 'At');
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
    return isObject ? { value: { ...value } } : { error: 'Write a JSON object.' };
  } catch (error) {
    return { error: (error as Error).message.replace(':', ' ') };
  }
}

function read(texts: Texts): { question?: Question; errors: Partial<Texts> } {
  const [principal, action] = [texts.principal.trim(), texts.action.trim()];
  const [fields, attributes] = [objectIn(texts.fields), objectIn(texts.attributes)];
  const errors = {
    principal: isPrincipalId(principal) ? undefined : 'Use kind:name, such as operator:42.',
    action: /^[^*]+$/.test(action) ? undefined : 'Name one action, with no *.',
    fields: fields.error,
    attributes: attributes.error,
  };
  if (Object.values(errors).some(Boolean)) return { errors };
  const resourceId = texts.resourceId.trim() || undefined;
  const values = { fields: fields.value, attributes: attributes.value };
  return { errors, question: { principal, action, resourceId, ...values } };
}

export function SimulatorPage({ given }: { given: URLSearchParams }): ReactNode {
  const { actions } = useConsole();
  const [texts, setTexts] = useState<Texts>({
    principal: given.get('principal') ?? '',
    action: given.get('action') ?? '',
    resourceId: '',
    fields: '',
    attributes: '',
  });
  const [policies, setPolicies] = useState<string[]>([]);
  const [asked, setAsked] = useState(() => read(texts).question);
  const [wasSubmitted, setSubmitted] = useState(false);
  const answer = useApi<Simulation>(asked && 'simulate', asked);
  const search = useSettled(texts.principal.trim());
  const principals = useApi<Page<StoredPrincipal>>(withParams('principals', { search, limit: 8 }));
  const { question, errors } = read(texts);
  const setter = (key: keyof Texts) => (text: string) => setTexts({ ...texts, [key]: text });

  const choice = (key: keyof Texts, label: string, suggestions: Suggestion[]): ReactNode => (
    <Field label={label} error={wasSubmitted && errors[key]}>
      {(control) => (
        <div className="anchor">
          <Combobox
            {...control}
            value={texts[key]}
            suggestions={suggestions}
            onChange={setter(key)}
            onPick={setter(key)}
          />
        </div>
      )}
    </Field>
  );
  const json = (key: keyof Texts, label: string): ReactNode => (
    <Field label={label} error={wasSubmitted && errors[key]}>
      {(control) => (
        <textarea
          {...control}
          rows={2}
          spellCheck={false}
          placeholder='Optional, such as { "tenantId": "north" }'
          value={texts[key]}
          onChange={(event) => setter(key)(event.target.value)}
        />
      )}
    </Field>
  );

  return (
    <>
      <Heading
        title="Simulator"
        lead="Ask the saved policies a question, and see what decides it."
      />
      <div className="simulator">
        <form
          className="card padded stack"
          onSubmit={(event) => {
            event.preventDefault();
            setSubmitted(true);
            setAsked(question && { ...question, policies });
            refresh();
          }}
        >
          {choice(
            'principal',
            'Principal',
            principals.data?.items.map(({ id }) => ({ value: id })) ?? [],
          )}
          {choice('action', 'Action', actionSuggestions(actions))}
          <TextField
            label="Resource id"
            placeholder="Optional"
            value={texts.resourceId}
            onChange={setter('resourceId')}
          />
          {json('fields', 'Resource fields')}
          {json('attributes', 'Principal attributes')}
          <Field label="Extra policies" hint="Tried as if they were attached.">
            {(control) => (
              <Chips
                {...control}
                placeholder="Optional: a name, then Enter"
                values={policies}
                parse={String}
                onChange={setPolicies}
              />
            )}
          </Field>
          <button className="primary">Simulate</button>
        </form>
        <section aria-label="Result">
          {!asked && (
            <div className="card">
              <Empty title="No question yet">
                <p>Choose a principal and an action.</p>
              </Empty>
            </div>
          )}
          {asked && answer.isLoading && <Skeleton />}
          {asked && !answer.isLoading && (
            <Loaded from={answer}>
              {(simulation) => <Verdict question={asked} simulation={simulation} />}
            </Loaded>
          )}
        </section>
      </div>
    </>
  );
}

import { type ReactNode, useMemo } from 'react';
import { useConsole } from '../context';
import { Chips } from '../parts/chips';
import { Field, RemoveButton, Segments, TextField } from '../parts/field';
import { Conditions } from './conditions';
import type { StatementForm } from './form';
import { describeProblem, type TextProblem } from './policy-text';
import { coverageOf, patternSuggestions } from './suggestions';

const EFFECTS = [
  ['allow', 'Allow'],
  ['deny', 'Deny'],
  ['hide', 'Hide fields'],
] as const;

const RESOURCES = [
  [false, 'All'],
  [true, 'Only these ids'],
] as const;

interface StatementProps {
  readonly number: number;
  readonly form: StatementForm;
  /** Their paths start at the statement. */
  readonly problems: readonly TextProblem[];
  onChange(form: StatementForm): void;
  onRemove(): void;
}

function Row({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <div className="field" role="group" aria-label={label}>
      <span>{label}</span>
      <div>{children}</div>
    </div>
  );
}

const Warning = ({ children }: { children: ReactNode }): ReactNode => (
  <div className="note warning">{children}</div>
);

export function StatementCard(props: StatementProps): ReactNode {
  const { number, form, problems, onChange, onRemove } = props;
  const { actions } = useConsole();
  const suggestions = useMemo(() => patternSuggestions(actions), [actions]);
  const coverage = useMemo(() => coverageOf(form.actions, actions), [form.actions, actions]);
  const set = (changed: Partial<StatementForm>): void => onChange({ ...form, ...changed });
  const errorAt = (key: string): string | undefined => {
    const problem = problems.find(({ path }) => path?.[0] === key);
    const lacksField = key === 'when' && problem?.path?.[1] === '';
    return lacksField ? 'Name the field of each condition.' : problem && describeProblem(problem);
  };
  const lacksActions = form.actions.length === 0 && errorAt('actions');

  return (
    <section
      className="card statement"
      data-effect={form.effect}
      aria-label={`Statement ${number}`}
    >
      <header>
        <h3>Statement {number}</h3>
        <Segments
          label="Effect"
          value={form.effect}
          options={EFFECTS}
          onChange={(effect) => set({ effect })}
        />
        <RemoveButton label={`Remove statement ${number}`} onClick={onRemove} />
      </header>
      <Field
        label="Actions"
        error={lacksActions ? 'Choose at least one action.' : errorAt('actions')}
        hint={coverage.isSuspect ? <span className="warning">{coverage.text}</span> : coverage.text}
      >
        {(control) => (
          <Chips
            {...control}
            placeholder="Choose or type an action; * matches anything"
            values={form.actions}
            suggestions={suggestions}
            parse={String}
            onChange={(values) => set({ actions: values })}
          />
        )}
      </Field>
      {form.effect === 'hide' && (
        <Field
          label="Fields"
          error={errorAt('fields')}
          hint={form.fields.length === 0 && 'With no field, this hides nothing.'}
        >
          {(control) => (
            <Chips
              {...control}
              placeholder="Field, then Enter"
              values={form.fields}
              parse={String}
              onChange={(fields) => set({ fields })}
            />
          )}
        </Field>
      )}
      <Row label="Resources">
        <div className="resources">
          <Segments
            label="Which resources"
            value={form.listsResources}
            options={RESOURCES}
            onChange={(listsResources) => set({ listsResources })}
          />
          {form.listsResources && (
            <Chips<string | number>
              aria-label="Resource ids"
              placeholder="Id, then Enter"
              values={form.resourceIds}
              parse={String}
              onChange={(resourceIds) => set({ resourceIds })}
            />
          )}
        </div>
        {form.listsResources && form.resourceIds.length === 0 && (
          <Warning>With no id, this statement covers nothing.</Warning>
        )}
        <div className="note error">{errorAt('resourceIds')}</div>
      </Row>
      <Row label="Conditions">
        <Conditions tests={form.tests} onChange={(tests) => set({ tests })} />
        <div className="note error">{errorAt('when')}</div>
      </Row>
      <TextField
        label="Note"
        placeholder="Optional"
        value={form.description ?? ''}
        error={errorAt('description')}
        onChange={(text) => set({ description: text || undefined })}
      />
    </section>
  );
}

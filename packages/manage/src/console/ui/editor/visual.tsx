import { type ReactNode, useRef } from 'react';
import { flushSync } from 'react-dom';
import { Empty } from '../parts/states';
import { NEW_STATEMENT, type PolicyForm, type StatementForm } from './form';
import type { TextProblem } from './policy-text';
import { StatementCard } from './statement';

interface VisualProps {
  readonly form: PolicyForm;
  readonly problems: readonly TextProblem[];
  onChange(form: PolicyForm): void;
}

export function VisualEditor({ form, problems, onChange }: VisualProps): ReactNode {
  const { statements } = form;
  const addButton = useRef<HTMLButtonElement>(null);
  const set = (next: StatementForm[]): void => onChange({ ...form, statements: next });
  const problemsOf = (index: number): TextProblem[] =>
    problems
      .filter(({ path }) => path?.[1] === index)
      .map((problem) => ({ ...problem, path: problem.path?.slice(2) }));

  function add(): void {
    flushSync(() => set([...statements, NEW_STATEMENT]));
    addButton.current?.previousElementSibling?.querySelector('input')?.focus();
  }
  function remove(index: number): void {
    set(statements.toSpliced(index, 1));
    addButton.current?.focus();
  }

  return (
    <>
      {statements.length === 0 && (
        <div className="card">
          <Empty title="No statements">
            <p>This policy allows nothing and denies nothing.</p>
          </Empty>
        </div>
      )}
      {statements.map((statement, index) => (
        <StatementCard
          key={index}
          number={index + 1}
          form={statement}
          problems={problemsOf(index)}
          onChange={(next) => set(statements.with(index, next))}
          onRemove={() => remove(index)}
        />
      ))}
      <button type="button" className="add" ref={addButton} onClick={add}>
        Add statement
      </button>
    </>
  );
}

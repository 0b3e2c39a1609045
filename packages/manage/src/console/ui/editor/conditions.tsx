import { type ReactNode, useRef } from 'react';
import { flushSync } from 'react-dom';
import { Chips } from '../parts/chips';
import { RemoveButton, Select } from '../parts/field';
import { faultOf, kindsFor, NEW_TEST, numberIn, takesList, withKind, withOperator } from './form';
import type { Literal, Operator, TestForm, ValueKind } from './form';

export const OPERATORS: Readonly<Record<Operator, string>> = {
  eq: 'is',
  ne: 'is not',
  in: 'is one of',
  notIn: 'is none of',
  lt: 'is below',
  lte: 'is at most',
  gt: 'is above',
  gte: 'is at least',
  isNull: 'is null',
};

const KINDS: Readonly<Record<ValueKind, string>> = {
  text: 'text',
  number: 'number',
  boolean: 'true or false',
  null: 'null',
  attribute: 'principal’s',
};

interface TestProps {
  readonly test: TestForm;
  onChange(test: TestForm): void;
}

function Value({ test, onChange }: TestProps): ReactNode {
  const { operator, kind, text, list } = test;
  if (kind === 'null') return <span />;
  if (kind === 'boolean') {
    const options = ['true', 'false'].map((value) => [value, value] as const);
    const pick = (value: string): void => onChange({ ...test, text: value });
    return <Select label="Value" value={text} options={options} onChange={pick} />;
  }
  if (takesList(operator) && kind !== 'attribute') {
    return (
      <Chips<Literal>
        aria-label="Values"
        placeholder="Value, then Enter"
        values={list}
        parse={(typed) => (kind === 'number' ? (numberIn(typed) ?? typed) : typed)}
        print={(value) => JSON.stringify(value)}
        onChange={(values) => onChange({ ...test, list: values })}
      />
    );
  }
  const label = kind === 'attribute' ? 'Attribute' : 'Value';
  return (
    <input
      aria-label={label}
      placeholder={label}
      value={text}
      spellCheck={false}
      onChange={(event) => onChange({ ...test, text: event.target.value })}
    />
  );
}

function TestControls({ test, onChange }: TestProps): ReactNode {
  return (
    <>
      <input
        aria-label="Field"
        placeholder="Field"
        value={test.field}
        spellCheck={false}
        onChange={(event) => onChange({ ...test, field: event.target.value })}
      />
      <Select
        label="Test"
        value={test.operator}
        options={Object.entries(OPERATORS) as [Operator, string][]}
        onChange={(operator) => onChange(withOperator(test, operator))}
      />
      <Select
        label="Kind of value"
        value={test.kind}
        options={kindsFor(test.operator).map((kind) => [kind, KINDS[kind]])}
        onChange={(kind) => onChange(withKind(test, kind))}
      />
      <Value {...{ test, onChange }} />
    </>
  );
}

interface ConditionsProps {
  readonly tests: readonly TestForm[];
  onChange(tests: TestForm[]): void;
}

export function Conditions({ tests, onChange }: ConditionsProps): ReactNode {
  const addButton = useRef<HTMLButtonElement>(null);
  function add(): void {
    flushSync(() => onChange([...tests, { ...NEW_TEST }]));
    addButton.current?.previousElementSibling?.querySelector('input')?.focus();
  }
  function remove(index: number): void {
    onChange(tests.toSpliced(index, 1));
    addButton.current?.focus();
  }
  return (
    <div className="conditions">
      {tests.map((test, index) => {
        const fault = faultOf(test, tests);
        return (
          <div className="test" key={index} role="group" aria-label={`Condition ${index + 1}`}>
            <TestControls test={test} onChange={(next) => onChange(tests.with(index, next))} />
            <RemoveButton label={`Remove condition ${index + 1}`} onClick={() => remove(index)} />
            {fault && (
              <div className="note error" role="alert">
                {fault}
              </div>
            )}
          </div>
        );
      })}
      <button type="button" className="link" ref={addButton} onClick={add}>
        Add condition
      </button>
    </div>
  );
}

import { type ComponentProps, type ReactNode, useRef, useState } from 'react';
import { figure } from '../words';
import { Combobox, type Suggestion } from './combobox';
import { RemoveButton } from './field';

const SHOWN_AT_FIRST = 30;

interface ChipsProps<Value> extends Omit<ComponentProps<'input'>, 'onChange' | 'value'> {
  readonly values: readonly Value[];
  readonly suggestions?: readonly Suggestion[];
  parse(text: string): Value;
  print?(value: Value): string;
  onChange(values: Value[]): void;
}

/** A list of values. Enter adds one, and so does leaving the box, so that typed text is not lost. */
export function Chips<Value>(props: ChipsProps<Value>): ReactNode {
  const { values, suggestions = [], parse, print = String, onChange, ...input } = props;
  const [text, setText] = useState('');
  const [showsAll, setShowsAll] = useState(false);
  const ref = useRef<HTMLInputElement>(null);
  // The last ones, where what is added appears.
  const skipped = showsAll ? 0 : Math.max(0, values.length - SHOWN_AT_FIRST);
  const present = new Set<unknown>(values);

  function add(lines: string): void {
    const typed = lines.split(/[\r\n]+/).flatMap((line) => line.trim() || []);
    const added = [...new Set(typed.map(parse))].filter((value) => !present.has(value));
    if (added.length > 0) onChange([...values, ...added]);
    setText('');
  }
  function remove(index: number): void {
    onChange(values.toSpliced(index, 1));
    ref.current?.focus();
  }

  return (
    <div className="chips anchor">
      {skipped > 0 && (
        <button type="button" className="link" onClick={() => setShowsAll(true)}>
          Show {figure(skipped)} more
        </button>
      )}
      {values.slice(skipped).map((value, index) => (
        <span className="chip" key={skipped + index}>
          {print(value)}
          <RemoveButton label={`Remove ${print(value)}`} onClick={() => remove(skipped + index)} />
        </span>
      ))}
      <Combobox
        {...input}
        ref={ref}
        value={text}
        placeholder={values.length > 0 ? undefined : input.placeholder}
        suggestions={suggestions.filter(({ value }) => !present.has(value))}
        onChange={setText}
        onPick={add}
        onBlur={() => add(text)}
        onPaste={(event) => {
          const pasted = event.clipboardData.getData('text');
          if (!/[\r\n]/.test(pasted)) return;
          event.preventDefault();
          add(text + pasted);
        }}
        onKeyDown={(event) => {
          if (event.key === 'Enter' && text !== '') {
            event.preventDefault();
            add(text);
          }
          const erases = event.key === 'Backspace' && text === '' && !event.repeat;
          if (erases && values.length > 0) remove(values.length - 1);
        }}
      />
    </div>
  );
}

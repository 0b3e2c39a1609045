import { type ComponentProps, type KeyboardEvent, type ReactNode } from 'react';
import { useEffect, useId, useState } from 'react';

export interface Suggestion {
  readonly value: string;
  readonly note?: string;
}

const MOST_SHOWN = 100;

interface ComboboxProps extends Omit<ComponentProps<'input'>, 'onChange'> {
  readonly value: string;
  readonly suggestions: readonly Suggestion[];
  onChange(value: string): void;
  onPick(value: string): void;
}

/** A text box that offers values, and takes any other too. */
export function Combobox(props: ComboboxProps): ReactNode {
  const { value, suggestions, onChange, onPick, onKeyDown, onBlur, ...input } = props;
  const listId = useId();
  const [isWanted, setWanted] = useState(false);
  const [active, setActive] = useState(-1);
  const typed = value.trim().toLowerCase();
  const shown = suggestions
    .filter((suggestion) => suggestion.value.toLowerCase().includes(typed))
    .slice(0, MOST_SHOWN);
  const isOpen = isWanted && shown.length > 0;
  const chosen = isOpen ? shown[active] : undefined;
  useEffect(() => {
    document.getElementById(listId + active)?.scrollIntoView({ block: 'nearest' });
  }, [active]);

  function setOpen(open: boolean): void {
    setWanted(open);
    setActive(-1);
  }
  function pick(suggestion: Suggestion): void {
    setOpen(false);
    onPick(suggestion.value);
  }
  function handleKey(event: KeyboardEvent<HTMLInputElement>): void {
    if (event.nativeEvent.isComposing) return;
    if (shown.length > 0 && (event.key === 'ArrowDown' || event.key === 'ArrowUp')) {
      setWanted(true);
      setActive(event.key === 'ArrowDown' ? (active + 1) % shown.length : previous());
    } else if (event.key === 'Enter' && chosen) pick(chosen);
    else if (event.key === 'Escape' && isOpen) setOpen(false);
    else {
      if (event.key === 'Enter') setOpen(false);
      return onKeyDown?.(event);
    }
    event.preventDefault();
  }
  const previous = (): number => (active > 0 ? active : shown.length) - 1;

  return (
    <>
      <input
        {...input}
        {...(suggestions.length > 0 && {
          role: 'combobox',
          'aria-autocomplete': 'list',
          'aria-expanded': isOpen,
          'aria-controls': listId,
          'aria-activedescendant': chosen && listId + active,
        })}
        value={value}
        autoComplete="off"
        spellCheck={false}
        onClick={() => setOpen(true)}
        onKeyDown={handleKey}
        onChange={(event) => {
          setOpen(true);
          onChange(event.target.value);
        }}
        onBlur={(event) => {
          setOpen(false);
          onBlur?.(event);
        }}
      />
      {isOpen && (
        <ul
          id={listId}
          className="suggestions"
          role="listbox"
          aria-label="Suggestions"
          tabIndex={-1}
          onMouseDown={(event) => event.preventDefault()}
        >
          {shown.map((suggestion, index) => (
            <li
              key={suggestion.value}
              id={listId + index}
              role="option"
              aria-selected={index === active}
              onClick={() => pick(suggestion)}
            >
              <code>{suggestion.value}</code> <span className="muted">{suggestion.note}</span>
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

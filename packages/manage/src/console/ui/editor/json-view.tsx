import { type ReactNode, useId, useRef } from 'react';
import { count } from '../words';
import type { Content } from './content';
import { describeProblem, type TextProblem } from './policy-text';

const MOST_PROBLEMS = 5;

interface JsonViewProps {
  readonly content: Content;
  readonly problems: readonly TextProblem[];
  readonly isReadOnly: boolean;
  onChange(text: string): void;
}

export function JsonView({ content, problems, isReadOnly, onChange }: JsonViewProps): ReactNode {
  const { text, locked } = content;
  const id = useId();
  const area = useRef<HTMLTextAreaElement>(null);
  const lines = text.split('\n');
  const tone = locked === 'form' ? 'bad' : locked || problems.length > 0 ? 'warn' : 'good';
  const state = { bad: count(problems.length, 'problem'), warn: 'Incomplete', good: 'Valid' }[tone];

  function jumpTo({ line, column }: TextProblem): void {
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    area.current?.setSelectionRange(start + column - 1, start + lines[line - 1]!.length);
    area.current?.focus();
  }

  const lineNumber = (number: number): ReactNode =>
    problems.some(({ line }) => line === number) ? (
      <mark key={number} className={tone}>
        {number}
      </mark>
    ) : (
      `${number}\n`
    );

  return (
    <section className="card json">
      <header>
        <h3>
          <label htmlFor={id}>JSON</label>
        </h3>
        <span className={`badge ${tone}`} role="status">
          {state}
        </span>
      </header>
      <div className="code">
        <pre aria-hidden>{lines.map((_, index) => lineNumber(index + 1))}</pre>
        <textarea
          id={id}
          ref={area}
          value={text}
          rows={lines.length + 1}
          wrap="off"
          spellCheck={false}
          autoCapitalize="off"
          readOnly={isReadOnly || locked === 'text'}
          aria-invalid={locked === 'form'}
          aria-describedby={`${id}problems`}
          onChange={(event) => onChange(event.target.value)}
        />
      </div>
      <ul id={`${id}problems`} className={`problems ${tone}`}>
        {locked === 'text' && <li>Fix the marked condition to edit the JSON again.</li>}
        {problems.slice(0, MOST_PROBLEMS).map((problem, index) => (
          <li key={index}>
            <button type="button" className="link" onClick={() => jumpTo(problem)}>
              Line {problem.line}
            </button>{' '}
            {describeProblem(problem)}
          </li>
        ))}
      </ul>
    </section>
  );
}

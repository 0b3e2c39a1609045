import type { Policy } from '@authzctx/runtime';
import { diffArrays } from 'diff';
import { createElement, type ReactNode, useMemo } from 'react';
import { printPolicy } from '../editor/policy-text';

interface Versions {
  readonly before?: Policy | null;
  readonly after?: Policy | null;
}

const DIFF_MILLISECONDS = 500;
const CONTEXT_LINES = 4;

const linesOf = (policy?: Policy | null): string[] =>
  policy ? printPolicy(policy).split('\n') : [];
// A comma that only follows from a new neighbour is no change.
const comparator = (a: string, b: string): boolean => a.replace(/,$/, '') === b.replace(/,$/, '');

/** Keeps the lines next to a change, so that the change is in view. */
function abridge(lines: string[], isFirst: boolean, isLast: boolean): string[] {
  const [head, tail] = [isFirst ? 0 : CONTEXT_LINES, isLast ? 0 : CONTEXT_LINES];
  const skipped = lines.length - head - tail;
  return skipped > 2 ? lines.toSpliced(head, skipped, `⋯ ${skipped} unchanged lines`) : lines;
}

export function PolicyDiff({ before, after }: Versions): ReactNode {
  const parts = useMemo(() => {
    const [old, next] = [linesOf(before), linesOf(after)];
    return (
      diffArrays(old, next, { comparator, timeout: DIFF_MILLISECONDS }) ?? [
        { value: old, added: false, removed: true },
        { value: next, added: true, removed: false },
      ]
    );
  }, [before, after]);
  return (
    <pre className="diff" tabIndex={0} role="group" aria-label="Changes to the JSON">
      {parts.map(({ value, added, removed }, index) => {
        const [tag, sign] = added ? ['ins', '+'] : removed ? ['del', '−'] : ['span', ' '];
        const isLast = index === parts.length - 1;
        const lines = added || removed ? value : abridge(value, index === 0, isLast);
        return createElement(
          tag,
          { key: index },
          lines.map((line) => `${sign} ${line}\n`).join(''),
        );
      })}
    </pre>
  );
}

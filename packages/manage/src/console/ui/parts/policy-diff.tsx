import type { Policy } from '@authzctx/runtime';
import { diffArrays } from 'diff';
import { createElement, type ReactNode, useMemo } from 'react';
import { printPolicy } from '../editor/policy-text';

interface Versions {
  readonly before?: Policy | null;
  readonly after?: Policy | null;
}

const DIFF_MILLISECONDS = 500;

const linesOf = (policy?: Policy | null): string[] =>
  policy ? printPolicy(policy).split('\n') : [];
// A comma that only follows from a new neighbour is no change.
const comparator = (a: string, b: string): boolean => a.replace(/,$/, '') === b.replace(/,$/, '');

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
        return createElement(
          tag,
          { key: index },
          value.map((line) => `${sign} ${line}\n`).join(''),
        );
      })}
    </pre>
  );
}

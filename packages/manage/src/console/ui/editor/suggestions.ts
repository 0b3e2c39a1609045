import { compilePattern } from '../../../../../runtime/src/decide/wildcard';
import { CONSOLE_ACTIONS, MANAGE_ACTION, VIEW_ACTION } from '../../actions';
import type { Suggestion } from '../parts/combobox';
import { count, someOf } from '../words';

const OWN: readonly Suggestion[] = [
  { value: VIEW_ACTION, note: 'See this console' },
  { value: MANAGE_ACTION, note: 'Change policies in this console' },
];

export const actionSuggestions = (actions: readonly string[]): Suggestion[] => [
  ...actions.map((value) => ({ value })),
  ...OWN,
];

/** The actions, and each pattern by verb or by resource that gathers several of them. */
export function patternSuggestions(actions: readonly string[]): Suggestion[] {
  const sizes = new Map<string, number>();
  for (const action of actions) {
    const [, resource, verb] = /^(.+):([^:]+)$/.exec(action) ?? [];
    for (const pattern of verb ? [`*:${verb}`, `${resource}:*`] : []) {
      sizes.set(pattern, (sizes.get(pattern) ?? 0) + 1);
    }
  }
  const patterns = [...sizes]
    .filter(([, size]) => size > 1)
    .map(([value, size]) => ({ value, note: count(size, 'action') }));
  return [
    ...[...patterns, ...actions.map((value) => ({ value }))].sort((a, b) =>
      a.value < b.value ? -1 : 1,
    ),
    ...OWN,
    { value: '*', note: 'Everything, including this console' },
  ];
}

export interface Coverage {
  readonly text: string;
  readonly isSuspect: boolean;
}

/** A misspelt action matches nothing, which in a deny leaves access open. */
export function coverageOf(patterns: readonly string[], actions: readonly string[]): Coverage {
  const known = [...CONSOLE_ACTIONS, ...actions];
  const matchers = patterns.map(compilePattern);
  const idle = patterns.filter((_, index) => !known.some(matchers[index]!));
  if (actions.length > 0 && idle.length > 0) {
    return { text: `No known action matches ${someOf(idle)}.`, isSuspect: true };
  }
  const matched = known.filter((action) => matchers.some((matches) => matches(action)));
  const isTelling = matched.length > 0 && patterns.some((pattern) => pattern.includes('*'));
  return {
    text: isTelling ? `Matches ${someOf(matched, matched.length > 4 ? 3 : 4)}.` : '',
    isSuspect: false,
  };
}

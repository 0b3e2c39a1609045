import type { Proposal } from '../context';
import { count } from '../words';

const named = (names: readonly string[], one: string, many?: string): string =>
  names.length === 1 ? names[0]! : count(names.length, one, many);

export function attachment(
  op: 'attach' | 'detach',
  policies: readonly string[],
  principals: readonly string[],
): Proposal {
  const [verb, preposition] = op === 'attach' ? ['Attach', 'to'] : ['Detach', 'from'];
  const what = `${named(policies, 'policy', 'policies')} ${preposition} ${named(principals, 'principal')}`;
  return {
    title: `${verb} ${what}`,
    confirm: verb,
    done: `${verb}ed ${what}.`,
    change: { edits: principals.map((principal) => ({ op, principal, policies })) },
  };
}

import type { ChangeCounts, ChangeResult, GroupedAccessDiff } from '@authzctx/manage';
import { count } from '../../migrate/words';
import { describeChange, describeEffects } from '../diff';

const IDS_NAMED = 8;

export function someOf(sample: readonly string[], total: number): string {
  const named = sample.slice(0, IDS_NAMED);
  return named.join(', ') + (total > named.length ? ` and ${total - named.length} more` : '');
}

function describeDiff(diff: GroupedAccessDiff): string[] {
  const { policies, defaults, groups, omitted, uncompared } = diff;
  const parts = [
    ...policies.map((change) => describeChange({ kind: 'policy', ...change })),
    ...defaults.map(({ kind, ...effects }) =>
      describeChange({ kind: 'defaults', name: kind, status: 'changed', ...effects }),
    ),
    ...groups.map((group) => describeEffects(someOf(group.sample, group.count), group)),
  ];
  if (omitted > 0)
    parts.push(`Access changes in other ways for ${count(omitted, 'more principal')}.`);
  if (uncompared > 0) {
    parts.push(
      `${uncompared} more were too varied or intricate to compare; ` +
        (diff.widens ? 'they may gain access.' : 'none of them gains access.'),
    );
  }
  return parts;
}

function describeCounts({ policies, principals, defaults }: ChangeCounts): string {
  return [
    policies > 0 && count(policies, 'policy', 'policies'),
    principals > 0 && count(principals, 'principal'),
    defaults > 0 && `the defaults of ${count(defaults, 'kind')}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeResult(result: ChangeResult, location: string): string {
  const changed = describeCounts(result.counts);
  if (changed === '') return `Nothing to change in ${location}.`;
  const parts = describeDiff(result.diff);
  const outcome = result.applied
    ? `Changed ${changed} in ${location}, as revision ${result.revision}.`
    : `Would change ${changed} in ${location}. Nothing was saved.`;
  return [...(parts.length > 0 ? parts : ['Access is unchanged.']), outcome].join('\n\n');
}

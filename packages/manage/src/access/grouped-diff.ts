import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PolicyDocument } from '@authzctx/runtime';
import type { AccessGroup, GroupedAccessDiff } from '../store/types';
import { keysOf, own } from './document';
import { AccessComparison, hasEffects, widens } from './effects';
import { PatternsTooComplex } from './patterns';
import type { AccessEffects } from './types';

export const SAMPLE_SIZE = 5;
const MOST_GROUPS = 100;
const MOST_COMPARISONS = 10_000;
const COHORTS_PER_TURN = 250;

/** Principals that held the same policies before, and hold the same after. */
export interface Cohort {
  readonly had: readonly string[];
  readonly has: readonly string[];
  readonly count: number;
  readonly sample: readonly string[];
}

/** The diff of a store, whose size does not grow with the number of principals. */
export async function groupedDiff(
  before: PolicyDocument,
  after: PolicyDocument,
  cohorts: readonly Cohort[],
  mostComparisons = MOST_COMPARISONS,
): Promise<GroupedAccessDiff> {
  const comparison = new AccessComparison(before.policies, after.policies);
  let uncompared = 0;
  let mayWiden = false;
  // Refusing the change would make a policy with intricate patterns impossible to remove.
  function attempt<Result>(count: number, compare: () => Result): Result | undefined {
    try {
      return compare();
    } catch (error) {
      if (!(error instanceof PatternsTooComplex)) throw error;
      uncompared += count;
      mayWiden = true;
      return undefined;
    }
  }

  const policies = keysOf(before.policies, after.policies).flatMap(
    (name) => attempt(1, () => comparison.ofPolicy(name)) ?? [],
  );
  const defaults = keysOf(before.defaults, after.defaults).flatMap((kind) => {
    const [had = [], has = []] = [own(before.defaults, kind), own(after.defaults, kind)];
    const effects = attempt(1, () => comparison.effectsOf(had, has));
    return effects && hasEffects(effects) ? [{ kind, ...effects }] : [];
  });

  const limit = comparison.comparisons + mostComparisons;
  function effectsOf({ had, has, count }: Cohort): AccessEffects | undefined {
    if (comparison.comparisons < limit) return comparison.effectsOf(had, has);
    const known = comparison.knownEffectsOf(had, has);
    if (known) return known;
    mayWiden ||= comparison.mayWiden(had, has);
    uncompared += count;
    return undefined;
  }
  const groups = new Groups();
  for (const [index, cohort] of cohorts.toSorted((a, b) => b.count - a.count).entries()) {
    // The console runs inside servers, which must keep answering meanwhile.
    if (index % COHORTS_PER_TURN === COHORTS_PER_TURN - 1) await nextTurn();
    const effects = attempt(cohort.count, () => effectsOf(cohort));
    if (effects && hasEffects(effects)) groups.add(effects, cohort);
  }

  const ranked = groups.ranked();
  return {
    widens: mayWiden || [...policies, ...defaults, ...ranked].some(widens),
    policies,
    defaults,
    groups: ranked.slice(0, MOST_GROUPS),
    omitted: ranked.slice(MOST_GROUPS).reduce((sum, { count }) => sum + count, 0),
    uncompared,
  };
}

class Groups {
  private readonly keys = new Map<AccessEffects, string>();
  private readonly groups = new Map<string, AccessEffects & { count: number; sample: string[] }>();

  add(effects: AccessEffects, { count, sample }: Cohort): void {
    const key = this.keys.get(effects) ?? JSON.stringify(effects);
    this.keys.set(effects, key);
    const group = this.groups.get(key) ?? { ...effects, count: 0, sample: [] };
    this.groups.set(key, group);
    group.count += count;
    group.sample = [...group.sample, ...sample].sort().slice(0, SAMPLE_SIZE);
  }

  ranked(): AccessGroup[] {
    const first = ({ sample }: AccessGroup): string => sample[0] ?? '';
    return [...this.groups.values()].sort(
      (a, b) => +widens(b) - +widens(a) || b.count - a.count || (first(a) < first(b) ? -1 : 1),
    );
  }
}

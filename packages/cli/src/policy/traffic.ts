import type { DecisionRecord } from '@authzctx/runtime';

/**
 * - `used`: a scope that the policies allowed
 * - `let-through`: a scope that only audit mode allowed
 * - `answered`: a question answered true
 * - `limited`: an enforced check that passed for certain resources
 * - `refused`: a question answered false, or an enforced denial
 */
export type Use = 'used' | 'let-through' | 'answered' | 'limited' | 'refused';

/** What one principal did while holding one set of policy names. */
export interface Activity {
  readonly names: readonly string[];
  readonly uses: Map<string, Set<Use>>;
}

function entry<Value>(map: Map<string, Value>, key: string, create: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** A log, summed up. It grows with principals and actions, not with records. */
export class Traffic {
  readonly principals = new Map<string, Map<string, Activity>>();
  readonly policyNames = new Set<string>();
  readonly withoutPrincipal = new Set<string>();
  records = 0;

  add(record: DecisionRecord): void {
    const { mode, principal, policies, decisions, questions, withoutPrincipal = [] } = record;
    this.records++;
    for (const name of policies) this.policyNames.add(name);
    for (const action of withoutPrincipal) this.withoutPrincipal.add(action);
    const names = [...new Set(policies)].sort();

    for (const { action, outcome } of decisions) {
      if (outcome === 'bypassed' || withoutPrincipal.includes(action)) continue;
      let use: Use = outcome === 'denied' ? 'refused' : 'limited';
      if (mode === 'audit') use = 'let-through';
      this.note(principal, names, action, outcome === 'allowed' ? 'used' : use);
    }
    for (const { action, answer, onResources, principal: other } of questions) {
      const use = !answer ? 'refused' : onResources ? 'limited' : 'answered';
      // Another principal is judged by their attachments alone.
      this.note(other ?? principal, other ? [] : names, action, use);
    }
  }

  private note(principal: string | null, names: string[], action: string, use: Use): void {
    if (principal === null) return;
    const activities = entry(this.principals, principal, () => new Map());
    const { uses } = entry(activities, JSON.stringify(names), () => ({ names, uses: new Map() }));
    entry<Set<Use>>(uses, action, () => new Set()).add(use);
  }
}

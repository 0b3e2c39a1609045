import { type CompiledPolicy, compilePolicy } from './compile';
import type { NamedPolicy } from './document';
import { Grant } from './grant';
import { LIMITS } from './limits';
import type { Rule } from './rule';
import { keyOf, SetCache, type SetKey } from './set-cache';

/** docs/policies.md lists these. */
export const CACHE_LIMITS = { sets: 1000, actionsInSet: 10_000, actions: 200_000 } as const;

const cache = new SetCache<PolicySet>(CACHE_LIMITS.sets);
let grantsMade = 0;

/** The policies that a principal holds. It knows no principal, so it can be shared. */
export class PolicySet {
  private readonly policies: readonly CompiledPolicy[];
  private readonly grants = new Map<string, Grant>();
  private knownNames: ReadonlySet<string> | undefined;

  constructor(policies: readonly NamedPolicy[], compiled = policies.map(compilePolicy)) {
    this.policies = compiled;
  }

  get names(): ReadonlySet<string> {
    return (this.knownNames ??= new Set(this.policies.map(({ name }) => name)));
  }

  grantFor(action: string): Grant {
    return this.grants.get(action) ?? this.makeGrant(action);
  }

  private makeGrant(action: string): Grant {
    const rules: Rule[] = [];
    const sources: CompiledPolicy[] = [];
    for (const policy of this.policies) {
      const own = policy.rulesFor(action);
      if (own.length > 0) sources.push(policy);
      for (const rule of own) rules.push(rule);
    }
    const sole = sources.length === 1 ? sources[0] : undefined;
    const grant = sole?.soleGrant(action, rules) ?? new Grant(action, rules);
    // Actions built from user input must not grow one set, or all of them, without end.
    if (action.length > LIMITS.textLength) return grant;
    if (this.grants.size >= CACHE_LIMITS.actionsInSet) this.grants.clear();
    if (++grantsMade % CACHE_LIMITS.actions === 0) cache.clear();
    this.grants.set(action, grant);
    return grant;
  }
}

const keysOfFrozenLists = new WeakMap<readonly NamedPolicy[], SetKey>();

/** One set for all principals that hold the same frozen policies in the same order. */
export function sharedPolicySet(policies: readonly NamedPolicy[]): PolicySet {
  let key = keysOfFrozenLists.get(policies);
  if (!key) {
    const compiled = policies.map(compilePolicy);
    key = keyOf(compiled);
    if (!key) return new PolicySet(policies, compiled);
    if (Object.isFrozen(policies) && policies.every(Object.isFrozen)) {
      keysOfFrozenLists.set(policies, key);
    }
  }
  return cache.get(key) ?? cache.set(key, new PolicySet(policies, key.policies));
}

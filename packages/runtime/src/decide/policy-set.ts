import { type CompiledPolicy, compilePolicy } from './compile';
import type { NamedPolicy } from './document';
import { Grant } from './grant';

const MOST_SETS = 1000;
const MOST_ACTIONS = 10_000;

/** The policies that a principal holds. It knows no principal, so it can be shared. */
export class PolicySet {
  readonly names: ReadonlySet<string>;
  private readonly policies: readonly CompiledPolicy[];
  private readonly grants = new Map<string, Grant>();

  constructor(policies: readonly NamedPolicy[]) {
    this.names = new Set(policies.map(({ name }) => name));
    this.policies = policies.map(compilePolicy);
  }

  grantFor(action: string): Grant {
    let grant = this.grants.get(action);
    if (grant) return grant;
    // Actions built from user input must not grow a shared set without end.
    if (this.grants.size >= MOST_ACTIONS) this.grants.clear();
    grant = new Grant(
      action,
      this.policies.flatMap((policy) => policy.rulesFor(action)),
    );
    this.grants.set(action, grant);
    return grant;
  }
}

/** Two generations: a set that goes unused while the newer one fills is dropped. */
let recent = new Map<string, PolicySet>();
let older = new Map<string, PolicySet>();
const keys = new WeakMap<readonly NamedPolicy[], string>();

function keyOf(policies: readonly NamedPolicy[]): string | undefined {
  let key = keys.get(policies);
  if (key !== undefined) return key;
  key = '';
  for (const policy of policies) {
    const serial = Object.isFrozen(policy) ? compilePolicy(policy).serial : undefined;
    if (serial === undefined) return undefined;
    key += `${serial},`;
  }
  if (Object.isFrozen(policies)) keys.set(policies, key);
  return key;
}

/** One set for all principals that hold the same frozen policies. */
export function sharedPolicySet(policies: readonly NamedPolicy[]): PolicySet {
  const key = keyOf(policies);
  if (key === undefined) return new PolicySet(policies);
  let set = recent.get(key);
  if (set) return set;
  set = older.get(key) ?? new PolicySet(policies);
  if (recent.size >= MOST_SETS / 2) [older, recent] = [recent, new Map()];
  recent.set(key, set);
  return set;
}

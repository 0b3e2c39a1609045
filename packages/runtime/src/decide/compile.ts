import { usesAttributes } from './condition';
import type { NamedPolicy } from './document';
import type { Rule } from './grant';
import { PolicyDocumentError } from './problems';
import { validatePolicy } from './validate';
import { compilePattern } from './wildcard';

export interface CompiledPolicy {
  /** Set if the policy cannot be edited in place, so that what is built from it may be kept. */
  readonly serial: number | undefined;
  /** In statement order. */
  rulesFor(action: string): readonly Rule[];
}

const compiled = new WeakMap<NamedPolicy, CompiledPolicy>();
let serials = 0;

/** Validates too, because a custom store may hand over anything. */
export function compilePolicy(named: NamedPolicy): CompiledPolicy {
  const known = compiled.get(named);
  if (known) return known;
  const problems = validatePolicy(named.policy, ['policies', named.name]);
  if (problems.length > 0) throw new PolicyDocumentError(problems);
  const isFixed = isDeeplyFrozen(named);
  const { statements } = isFixed ? named.policy : structuredClone(named.policy);
  const byAction = new Map<string, Rule[]>();
  const patterns: [(action: string) => boolean, Rule][] = [];
  for (const [index, { effect, actions, resourceIds, when, fields }] of statements.entries()) {
    if (resourceIds?.length === 0) continue;
    const rule: Rule = {
      ref: Object.freeze({ policy: named.name, index, effect }),
      ids: resourceIds && new Set(resourceIds.map(String)),
      when: when && Object.keys(when).length > 0 ? when : undefined,
      usesAttributes: !!when && usesAttributes(when),
      fields,
    };
    for (const action of actions) {
      if (action.includes('*')) patterns.push([compilePattern(action), rule]);
      else if (!byAction.get(action)?.push(rule)) byAction.set(action, [rule]);
    }
  }
  const policy: CompiledPolicy = {
    serial: isFixed ? serials++ : undefined,
    rulesFor(action) {
      const rules = new Set(byAction.get(action));
      for (const [matches, rule] of patterns) if (matches(action)) rules.add(rule);
      return [...rules].sort((a, b) => a.ref.index - b.ref.index);
    },
  };
  if (isFixed) compiled.set(named, policy);
  return policy;
}

function isDeeplyFrozen(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return Object.isFrozen(value) && Object.values(value).every(isDeeplyFrozen);
}

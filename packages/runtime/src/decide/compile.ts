import type { NamedPolicy } from './document';
import type { Rule } from './grant';
import { PolicyDocumentError } from './problems';
import { validatePolicy } from './validate';
import { compilePattern } from './wildcard';

const compiled = new WeakMap<NamedPolicy, readonly Rule[]>();

/** Validates too, because a custom store may hand over anything. */
export function compilePolicy(named: NamedPolicy): readonly Rule[] {
  const known = compiled.get(named);
  if (known) return known;
  const problems = validatePolicy(named.policy, ['policies', named.name]);
  if (problems.length > 0) throw new PolicyDocumentError(problems);
  const rules = named.policy.statements.map(({ effect, actions, resourceIds }, index): Rule => {
    const patterns = actions.map(compilePattern);
    return {
      ref: Object.freeze({ policy: named.name, index, effect }),
      matches: (action) => patterns.some((matches) => matches(action)),
      ids: resourceIds && new Set(resourceIds.map(String)),
    };
  });
  // Only what cannot be edited in place is safe to remember.
  if (isDeeplyFrozen(named)) compiled.set(named, rules);
  return rules;
}

function isDeeplyFrozen(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return Object.isFrozen(value) && Object.values(value).every(isDeeplyFrozen);
}

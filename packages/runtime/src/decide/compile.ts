import type { NamedPolicy, Policy, Statement } from './document';
import { Grant } from './grant';
import { PolicyDocumentError } from './problems';
import { Rule } from './rule';
import { validatePolicy } from './validate';
import { compilePattern } from './wildcard';

/** One policy object may be served under a name for each principal. */
const MOST_NAMES = 100;

export class CompiledPolicy {
  private readonly byAction = new Map<string, Rule[]>();
  private readonly byPattern = new Map<string, [(action: string) => boolean, Rule[]]>();
  private readonly grants = new Map<string, Grant>();

  constructor(
    readonly name: string,
    statements: readonly Statement[],
    /** Set if the policy cannot be edited in place, so that what is built from it may be kept. */
    readonly serial: number | undefined,
  ) {
    for (const [index, statement] of statements.entries()) {
      if (statement.resourceIds?.length === 0) continue;
      const rule = new Rule(name, index, statement);
      for (const action of statement.actions) {
        const rules = this.listFor(action);
        if (rules.at(-1) !== rule) rules.push(rule);
      }
    }
  }

  /** In statement order. */
  rulesFor(action: string): readonly Rule[] {
    const exact = this.byAction.get(action) ?? [];
    let all: Set<Rule> | undefined;
    for (const [matches, rules] of this.byPattern.values()) {
      if (!matches(action)) continue;
      all ??= new Set(exact);
      for (const rule of rules) all.add(rule);
    }
    return all ? [...all].sort((a, b) => a.ref.index - b.ref.index) : exact;
  }

  /** The grant in any set where no other policy names the action. `rules` is `rulesFor(action)`. */
  soleGrant(action: string, rules: readonly Rule[]): Grant {
    const grant = this.grants.get(action) ?? new Grant(action, rules);
    // Only the actions that it spells out, since a pattern matches any number.
    if (this.byAction.has(action)) this.grants.set(action, grant);
    return grant;
  }

  private listFor(action: string): Rule[] {
    const known = this.byAction.get(action) ?? this.byPattern.get(action)?.[1];
    if (known) return known;
    const rules: Rule[] = [];
    if (action.includes('*')) this.byPattern.set(action, [compilePattern(action), rules]);
    else this.byAction.set(action, rules);
    return rules;
  }
}

const compiled = new WeakMap<Policy, Map<string, CompiledPolicy>>();
let serials = 0;

/** Validates too, because a custom store may hand over anything. */
export function compilePolicy({ name, policy }: NamedPolicy): CompiledPolicy {
  const byName = compiled.get(policy);
  const known = byName?.get(name);
  if (known) return known;
  const problems = validatePolicy(policy, ['policies', name]);
  if (problems.length > 0) throw new PolicyDocumentError(problems);
  if (!isDeeplyFrozen(policy)) {
    return new CompiledPolicy(name, structuredClone(policy).statements, undefined);
  }
  const made = new CompiledPolicy(name, policy.statements, serials++);
  if (byName && byName.size < MOST_NAMES) byName.set(name, made);
  else compiled.set(policy, new Map([[name, made]]));
  return made;
}

function isDeeplyFrozen(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true;
  if (!Object.isFrozen(value)) return false;
  return (Array.isArray(value) ? value : Object.values(value)).every(isDeeplyFrozen);
}

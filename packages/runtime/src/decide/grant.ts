import { type Attributes, rowsWhere } from './condition';
import type { Condition } from './document';
import { type Matcher, matcherOf } from './matcher';
import { ALWAYS, join, NEVER, type Predicate } from './predicate';

/** Names one statement of one policy. `index` counts from 0. */
export interface StatementRef {
  readonly policy: string;
  readonly index: number;
  readonly effect: 'allow' | 'deny';
}

export interface Rule {
  readonly ref: StatementRef;
  /** `undefined` means every resource. */
  readonly ids: ReadonlySet<string> | undefined;
  readonly when: Condition | undefined;
  readonly usesAttributes: boolean;
  /** Set on a deny that hides these and not the row. */
  readonly fields: readonly string[] | undefined;
}

export interface Hiding {
  readonly ref: StatementRef;
  readonly fields: readonly string[];
  /** True for a row that the statement is known not to cover. */
  readonly spares: Matcher;
}

/** A grant with one principal's attributes filled in. */
export interface BoundGrant {
  readonly predicate: Predicate;
  readonly permits: Matcher;
  readonly hidings: readonly Hiding[];
}

type Ids = ReadonlySet<string> | undefined;

/** For an allow, the rows it covers. For a deny, the rows that it is known not to cover. */
function rowsPassing(
  effect: 'allow' | 'deny',
  ids: Ids,
  when: Condition | undefined,
  attributes: Attributes,
): Predicate {
  const isIn = effect === 'allow';
  const absent = isIn ? ALWAYS : NEVER;
  let byId = absent;
  if (ids) byId = ids.size > 0 ? { kind: 'id', isIn, ids } : isIn ? NEVER : ALWAYS;
  return join(isIn ? 'and' : 'or', [byId, when ? rowsWhere(when, isIn, attributes) : absent]);
}

function union(rules: readonly Rule[]): Ids {
  if (rules.length === 1) return rules[0]?.ids;
  if (rules.some((rule) => !rule.ids)) return undefined;
  const ids = new Set<string>();
  for (const rule of rules) for (const id of rule.ids ?? []) ids.add(id);
  return ids;
}

/** What a set of policies says about one action. It drives decisions, filters, SQL and explanations. */
export class Grant {
  readonly action: string;
  readonly extent: 'all' | 'some' | 'none';
  readonly usesAttributes: boolean;
  private readonly allows: readonly Rule[];
  private readonly denies: readonly Rule[];
  private readonly hiders: readonly Rule[];
  private readonly refs: readonly StatementRef[];
  /** The statements with no condition, merged. */
  private readonly allowed: Ids;
  private readonly denied: Ids;
  private shared: BoundGrant | undefined;

  /** `rules` are those that name the action. */
  constructor(action: string, rules: readonly Rule[]) {
    this.action = action;
    this.usesAttributes = rules.some((rule) => rule.usesAttributes);
    this.allows = rules.filter((rule) => rule.ref.effect === 'allow');
    this.denies = rules.filter((rule) => rule.ref.effect === 'deny' && !rule.fields);
    this.hiders = rules.filter((rule) => rule.fields);
    this.refs = Object.freeze(
      [...this.allows, ...this.denies, ...this.hiders].map(({ ref }) => ref),
    );
    this.allowed = union(this.allows.filter((rule) => !rule.when));
    this.denied = union(this.denies.filter((rule) => !rule.when));
    this.extent = this.findExtent();
  }

  bind(attributes: Attributes): BoundGrant {
    if (this.shared) return this.shared;
    const passing = ({ ref, ids, when }: Rule): Predicate =>
      rowsPassing(ref.effect, ids, when, attributes);
    const conditional = (rules: readonly Rule[]): Predicate[] =>
      rules.filter((rule) => rule.when).map(passing);
    const predicate = join('and', [
      join('or', [
        rowsPassing('allow', this.allowed, undefined, attributes),
        ...conditional(this.allows),
      ]),
      rowsPassing('deny', this.denied, undefined, attributes),
      ...conditional(this.denies),
    ]);
    const hidings = this.hiders.map((rule) => ({
      ref: rule.ref,
      fields: rule.fields ?? [],
      spares: matcherOf(passing(rule)),
    }));
    const bound = { predicate, permits: matcherOf(predicate), hidings };
    if (!this.usesAttributes) this.shared = bound;
    return bound;
  }

  /** By id alone, so every condition is unknown. With no id, only an unrestricted grant passes. */
  permits(id: string | undefined): boolean {
    return this.extent === 'some' ? this.bind({}).permits(id, undefined) : this.extent === 'all';
  }

  /** Every statement that shapes this grant. */
  statements(): readonly StatementRef[] {
    return this.refs;
  }

  /** Whether one of those statements takes effect on a row. */
  applies(
    ref: StatementRef,
    id: string | undefined,
    fields: unknown,
    attributes: Attributes,
  ): boolean {
    const rule = [...this.allows, ...this.denies, ...this.hiders].find((one) => one.ref === ref);
    return !!rule && takesEffect(rule, id, fields, attributes);
  }

  /** The denies that cover a refused row or, with none, the allows that fall short of it. */
  refusing(id: string | undefined, fields: unknown, attributes: Attributes): StatementRef[] {
    const denies = this.denies.filter((rule) => takesEffect(rule, id, fields, attributes));
    if (denies.length === 0) return this.allows.map((rule) => rule.ref);
    const blanket = denies.filter((rule) => !rule.ids && !rule.when);
    return (blanket.length > 0 ? blanket : denies).map((rule) => rule.ref);
  }

  private findExtent(): Grant['extent'] {
    const { allowed, denied } = this;
    if (!denied) return 'none';
    if (!allowed && this.denies.length === 0) return 'all';
    const leavesSome = ({ ids }: Rule): boolean => {
      for (const id of ids ?? []) if (!denied.has(id)) return true;
      return !ids;
    };
    return this.allows.some(leavesSome) ? 'some' : 'none';
  }
}

function takesEffect(
  { ref, ids, when }: Rule,
  id: string | undefined,
  fields: unknown,
  attributes: Attributes,
): boolean {
  const passes = matcherOf(rowsPassing(ref.effect, ids, when, attributes))(id, fields);
  return passes === (ref.effect === 'allow');
}

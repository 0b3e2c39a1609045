import type { Matcher } from './matcher';
import type { Predicate } from './predicate';
import { type Attributes, fill, joinRows, type Rows, type RowsTemplate } from './rows';
import { type Ids, passingById, type Rule, type StatementRef } from './rule';

export type { StatementRef } from './rule';

export interface Hiding {
  readonly ref: StatementRef;
  readonly fields: readonly string[];
  /** True for a row that the statement is known not to cover. */
  readonly spares: Matcher;
}

/** A grant with one principal's attributes filled in. */
export class BoundGrant {
  readonly permits: Matcher;

  constructor(
    private readonly rows: Rows,
    readonly hidings: readonly Hiding[],
  ) {
    this.permits = rows.matches;
  }

  get predicate(): Predicate {
    return this.rows.predicate;
  }
}

const NO_IDS: Ids = new Set();

function union(rules: readonly Rule[]): Ids {
  if (rules.length < 2) return rules[0] ? rules[0].ids : NO_IDS;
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
  private template: RowsTemplate | undefined;
  private withoutAttributes: BoundGrant | undefined;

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
    return this.usesAttributes ? this.fillIn(attributes) : this.anonymous();
  }

  /** By id alone, so every condition is unknown. With no id, only an unrestricted grant passes. */
  permits(id: string | undefined): boolean {
    return this.extent === 'some' ? this.anonymous().permits(id, undefined) : this.extent === 'all';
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
    return !!rule?.takesEffect(id, fields, attributes);
  }

  /** The denies that cover a refused row or, with none, the allows that fall short of it. */
  refusing(id: string | undefined, fields: unknown, attributes: Attributes): StatementRef[] {
    const denies = this.denies.filter((rule) => rule.takesEffect(id, fields, attributes));
    if (denies.length === 0) return this.allows.map((rule) => rule.ref);
    const blanket = denies.filter((rule) => !rule.ids && !rule.when);
    return (blanket.length > 0 ? blanket : denies).map((rule) => rule.ref);
  }

  private anonymous(): BoundGrant {
    return (this.withoutAttributes ??= this.fillIn({}));
  }

  private fillIn(attributes: Attributes): BoundGrant {
    this.template ??= joinRows('and', [
      joinRows('or', [passingById('allow', this.allowed), ...conditional(this.allows)]),
      passingById('deny', this.denied),
      ...conditional(this.denies),
    ]);
    const hidings = this.hiders.map(({ ref, fields = [], passing }) => ({
      ref,
      fields,
      spares: fill(passing, attributes).matches,
    }));
    return new BoundGrant(fill(this.template, attributes), hidings);
  }

  private findExtent(): Grant['extent'] {
    const { allowed, denied } = this;
    if (!denied) return 'none';
    if (!allowed && this.denies.length === 0) return 'all';
    return this.allows.some((rule) => reachesBeyond(rule.ids, denied)) ? 'some' : 'none';
  }
}

function conditional(rules: readonly Rule[]): RowsTemplate[] {
  return rules.filter((rule) => rule.when).map((rule) => rule.passing);
}

function reachesBeyond(ids: Ids, denied: ReadonlySet<string>): boolean {
  for (const id of ids ?? []) if (!denied.has(id)) return true;
  return !ids;
}

/** Names one statement of one policy. `index` counts from 0. */
export interface StatementRef {
  readonly policy: string;
  readonly index: number;
  readonly effect: 'allow' | 'deny';
}

export interface Rule {
  readonly ref: StatementRef;
  readonly matches: (action: string) => boolean;
  /** `undefined` means every resource. */
  readonly ids: ReadonlySet<string> | undefined;
}

/** What one principal may do with one action. It drives decisions, filters and explanations. */
export class Grant {
  readonly action: string;
  readonly extent: 'all' | 'some' | 'none';
  private readonly allows: readonly Rule[];
  private readonly denies: readonly Rule[];
  private readonly allowed: ReadonlySet<string> | undefined;
  private readonly denied: ReadonlySet<string> | undefined;

  constructor(action: string, rules: readonly Rule[]) {
    const relevant = rules.filter((rule) => rule.ids?.size !== 0 && rule.matches(action));
    this.action = action;
    this.allows = relevant.filter((rule) => rule.ref.effect === 'allow');
    this.denies = relevant.filter((rule) => rule.ref.effect === 'deny');
    this.allowed = union(this.allows);
    this.denied = union(this.denies);
    this.extent = extentOf(this.allowed, this.denied);
  }

  /** A resource with no id passes only an unrestricted grant. */
  permits(id: string | undefined): boolean {
    if (this.extent !== 'some') return this.extent === 'all';
    return id !== undefined && !this.denied?.has(id) && (this.allowed?.has(id) ?? true);
  }

  /** Every statement that shapes this grant. */
  statements(): StatementRef[] {
    return [...this.allows, ...this.denies].map((rule) => rule.ref);
  }

  /** The denies that cover a refused resource; with no id, whatever restricts the grant. */
  refusing(id: string | undefined): StatementRef[] {
    const denies = this.denies.filter((rule) => id === undefined || (rule.ids?.has(id) ?? true));
    if (denies.length === 0) return this.allows.map((rule) => rule.ref);
    const blanket = denies.filter((rule) => !rule.ids);
    return (blanket.length > 0 ? blanket : denies).map((rule) => rule.ref);
  }
}

type Ids = ReadonlySet<string> | undefined;

function union(rules: readonly Rule[]): Ids {
  if (rules.length === 1) return rules[0]?.ids;
  const ids = new Set<string>();
  for (const rule of rules) {
    if (!rule.ids) return undefined;
    for (const id of rule.ids) ids.add(id);
  }
  return ids;
}

function extentOf(allowed: Ids, denied: Ids): Grant['extent'] {
  if (!denied) return 'none';
  if (!allowed) return denied.size === 0 ? 'all' : 'some';
  for (const id of allowed) if (!denied.has(id)) return 'some';
  return 'none';
}

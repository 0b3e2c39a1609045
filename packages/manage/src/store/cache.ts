import type { NamedPolicy, PolicyRequest } from '@authzctx/runtime';
import { LRUCache } from 'lru-cache';
import type { ChangeNotice, ChangeObserver, Instant } from '../database/database';
import type { Revision } from './types';

const MOST_POLICIES = 10_000;

/** What one query found, all at one revision. */
export interface Lookup {
  readonly revision: Revision;
  readonly attached: readonly string[];
  /** JSON by policy name: the attached ones, and the requested ones that exist. */
  readonly bodies: ReadonlyMap<string, string>;
}

type Policies = readonly NamedPolicy[];

const merged = (attached: Policies, named: Policies): Policies =>
  named.length === 0 ? attached : [...new Set([...attached, ...named])];

/**
 * Everything in it is as of `revision`, and an answer from any other revision is used once and not
 * kept. That is what makes a change that overtakes a query in flight safe.
 */
export class PolicyCache implements ChangeObserver {
  private revision: Revision | undefined;
  private asOf: Instant | undefined;
  private lastNotice = { revision: 0, at: -Infinity };
  private readonly principals: LRUCache<string, Policies>;
  /** Empty for a name that no policy has. */
  private readonly named = new LRUCache<string, Policies>({ max: MOST_POLICIES });
  /** Outlives changes: the runtime compiles an entry again only if it is a new object. */
  private readonly interned = new LRUCache<string, { body: string; entry: NamedPolicy }>({
    max: MOST_POLICIES,
  });
  private readonly pending = new Map<string, Promise<Policies>>();

  constructor(
    private readonly lookUp: (request: PolicyRequest) => Promise<Lookup>,
    private readonly options: { readonly cacheSize: number; readonly maxStaleMs: number },
  ) {
    this.principals = new LRUCache({ max: options.cacheSize });
  }

  load(request: PolicyRequest): Promise<Policies> {
    if (!this.isTrusted()) return this.fill(request);
    const cached = this.find(request);
    if (cached) return Promise.resolve(cached);
    const key = JSON.stringify([request.principalId, request.policies]);
    const shared = this.pending.get(key);
    if (shared) return shared;
    const filling = this.fill(request).finally(() => {
      if (this.pending.get(key) === filling) this.pending.delete(key);
    });
    this.pending.set(key, filling);
    return filling;
  }

  changed({ revision, principals }: ChangeNotice): void {
    this.lastNotice = { revision: Math.max(revision, this.revision ?? 0), at: performance.now() };
    if (this.revision === undefined) return;
    // After a gap, what the missing change touched is unknown.
    if (principals && revision <= this.revision + 1) {
      for (const id of principals) this.principals.delete(id);
      this.pending.clear();
    } else this.clear();
    this.revision = this.lastNotice.revision;
  }

  confirmed(found: Revision, asOf?: Instant): void {
    // A notice can overtake the heartbeat's answer. Otherwise, going back means a restored backup.
    const isOvertaken = asOf && this.lastNotice.at >= asOf.monotonic;
    const revision = isOvertaken ? Math.max(found, this.lastNotice.revision) : found;
    if (revision !== this.revision) this.clear();
    this.revision = revision;
    this.asOf = asOf;
  }

  disconnected(): void {
    this.revision = undefined;
    this.clear();
  }

  private isTrusted(): boolean {
    const { asOf, revision } = this;
    if (revision === undefined || !asOf) return revision !== undefined;
    const age = Math.max(performance.now() - asOf.monotonic, Date.now() - asOf.wall);
    return age < this.options.maxStaleMs;
  }

  private find({ principalId, policies }: PolicyRequest): Policies | undefined {
    const attached = this.principals.get(principalId);
    if (!attached || policies.length === 0) return attached;
    const named = policies.map((name) => this.named.get(name));
    return named.every((found) => found !== undefined) ? merged(attached, named.flat()) : undefined;
  }

  private async fill(request: PolicyRequest): Promise<Policies> {
    const { revision, attached: names, bodies } = await this.lookUp(request);
    const entriesOf = (name: string): Policies => {
      const body = bodies.get(name);
      return body === undefined ? [] : [this.intern(name, body)];
    };
    const attached = Object.freeze(names.flatMap(entriesOf));
    if (revision === this.revision) {
      this.principals.set(request.principalId, attached);
      for (const name of request.policies) this.named.set(name, entriesOf(name));
    }
    return merged(attached, request.policies.flatMap(entriesOf));
  }

  private intern(name: string, body: string): NamedPolicy {
    const known = this.interned.get(name);
    if (known?.body === body) return known.entry;
    const policy = JSON.parse(body, (_key, value) => Object.freeze(value));
    const entry = Object.freeze({ name, policy });
    this.interned.set(name, { body, entry });
    return entry;
  }

  private clear(): void {
    for (const cache of [this.principals, this.named, this.pending]) {
      if (cache.size > 0) cache.clear();
    }
  }
}

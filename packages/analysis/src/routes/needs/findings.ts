import type * as TS from 'typescript';
import type { Frame, Tracer } from '../tracing/model';

/** The calls that lead to something, outermost first. */
export interface Trail {
  readonly node: TS.Node;
  readonly label: string;
  readonly next?: Trail;
}

export const lastOf = (trail: Trail): Trail => (trail.next ? lastOf(trail.next) : trail);

/**
 * What every successful path has passed. `whole` is on all resources; `guarded` is any `can`;
 * `table` is a charge of the database guard.
 */
export type Fact = `scope ${string}` | `whole ${string}` | `table ${string}` | 'guarded';

/** `undefined`: no request gets here and succeeds. */
export type Facts = ReadonlySet<Fact> | undefined;

export const NO_FACTS: ReadonlySet<Fact> = new Set();

export function both(a: Facts, b: Facts): Facts {
  if (!a || !b) return undefined;
  if (a.size === 0 || b.size === 0) return a.size === 0 ? b : a;
  return new Set([...a, ...b]);
}

export function either(a: Facts, b: Facts): Facts {
  if (!a || !b || a === b) return a ?? b;
  return new Set([...a].filter((fact) => b.has(fact)));
}

export const eitherOf = (all: readonly Facts[]): Facts =>
  all.length === 0 ? NO_FACTS : all.reduce(either);

/**
 * `openRead` and `openWrite` are queries that nothing enforces so far. `carried` is a scope of work
 * that gets a run of its own, which no grant or effect around it covers.
 */
export type FindingKind =
  | 'scope'
  | 'carried'
  | 'run'
  | 'question'
  | 'fields'
  | 'gap'
  | 'answer'
  | 'table'
  | 'openRead'
  | 'openWrite';

export type Exclusion = (kind: FindingKind, key: string, trail: Trail) => boolean;

/** One gap already makes a route incomplete; a few are enough to show. */
const MAX_GAPS = 10;

/** What some path reaches, each with the first trail to it. */
export class Findings {
  readonly byKind: Partial<Record<FindingKind, Map<string, Trail>>> = {};

  add(kind: FindingKind, key: string, trail: Trail): void {
    const known = (this.byKind[kind] ??= new Map());
    if (!known.has(key) && (kind !== 'gap' || known.size < MAX_GAPS)) known.set(key, trail);
  }

  include(other: Findings, through?: Omit<Trail, 'next'>, isLeftOut?: Exclusion): void {
    for (const kind of Object.keys(other.byKind) as FindingKind[]) {
      for (const [key, next] of other.of(kind)) {
        if (isLeftOut?.(kind, key, next)) continue;
        this.add(kind, key, through ? { ...through, next } : next);
      }
    }
  }

  of(kind: FindingKind): ReadonlyMap<string, Trail> {
    return this.byKind[kind] ?? new Map();
  }
}

export interface Summary {
  readonly facts: Facts;
  readonly findings: Findings;
}

/** What the code that is being read reports to. */
export interface Reader {
  readonly t: Tracer;
  readonly findings: Findings;
  summaryOf(frame: Frame): Summary;
}

export function noteGap({ t, findings }: Reader, node: TS.Node, reason: string): Facts {
  findings.add('gap', String(t.idOf(node)), { node, label: reason });
  return NO_FACTS;
}

export function excerptOf(node: TS.Node): string {
  const text = node.getText().replace(/\s+/g, ' ');
  return text.length > 50 ? `${text.slice(0, 49)}…` : text;
}

import { currentRun } from '../enforce/context';
import type { Dialect } from '../sql/grammar';
import { callSite } from './call-site';
import type { Catalogue } from './catalogue';
import { charge, isDenied } from './charge';
import type { Footprint, QualifiedName } from './footprint';
import { type GuardOptions, mergeOptions } from './options';
import { databaseWrite, type Plan, Planner, spell } from './plan';
import { PlanCache } from './plan-cache';
import { readSql } from './sql';

/** `roll-back`: the text would commit after a denial, so `ROLLBACK` goes in its place. */
export type Verdict = 'send' | 'roll-back';

/**
 * Where a client, or the prototype of a module's clients, keeps its sentry. It is the same in every
 * loaded copy. The policy store sets it to `null` on its own connections.
 */
export const SENTRY = Symbol.for('authzctx.guard.v1');

export interface Guarded {
  [SENTRY]?: Sentry | null;
}

const UNREADABLE: Footprint = {
  reads: [],
  writes: [],
  functions: [],
  unknown: 'its text is not available',
  commits: false,
};

/** Decides the statements of one guarded client, in the context of whoever calls it. */
export class Sentry {
  options: Required<GuardOptions>;
  private planner: Planner;
  private cache: PlanCache;

  constructor(
    readonly dialect: Dialect,
    options: GuardOptions,
  ) {
    this.options = mergeOptions({}, options);
    this.planner = new Planner(dialect, this.options);
    this.cache = this.newCache();
  }

  extend(options: GuardOptions): void {
    const merged = mergeOptions(this.options, options);
    this.planner = new Planner(this.dialect, merged);
    this.options = merged;
    this.cache = this.newCache();
  }

  /**
   * Throws a refusal. It gives a promise, which may reject with one, only while a catalogue is
   * being asked. Anything but a string needs `Database:write`.
   */
  admit(text: unknown): Verdict;
  admit(text: unknown, catalogue: Catalogue | undefined, site?: string): Verdict | Promise<Verdict>;
  admit(text: unknown, catalogue?: Catalogue, site?: string): Verdict | Promise<Verdict> {
    const plan = typeof text === 'string' ? this.cache.planOf(text) : this.planner.plan(UNREADABLE);
    return decide(plan, catalogue, site);
  }

  /** For a text that was admitted earlier and has waited since. */
  mustRollBack(text: unknown): boolean {
    return typeof text === 'string' && isDenied() && this.cache.planOf(text).commits;
  }

  /** As `admit`, for a client that says what a call does without showing its SQL. */
  admitFootprint(
    footprint: Footprint,
    catalogue?: Catalogue,
    site?: string,
  ): Verdict | Promise<Verdict> {
    return decide(this.planner.plan(footprint), catalogue, site);
  }

  /** For a call that is not SQL, and so needs `Database:write`. */
  admitUnknown(reason: string): void {
    charge([databaseWrite(reason)]);
  }

  private newCache(): PlanCache {
    return new PlanCache((text) => this.planner.plan(readSql(text, this.dialect)));
  }
}

function decide(plan: Plan, catalogue?: Catalogue, site?: string): Verdict | Promise<Verdict> {
  const { charges, functions, commits } = plan;
  if (commits && isDenied()) return 'roll-back';
  charge(charges, site);
  if (functions.length === 0) return 'send';
  const run = currentRun();
  if (run?.bypass && !run.ended && !isDenied()) return 'send';
  const answers = functions.map((fn) => catalogue?.isStable(fn) ?? false);
  if (answers.every((answer) => typeof answer === 'boolean')) {
    return chargeFunctions(functions, answers, site);
  }
  const caller = site ?? (run?.mode === 'audit' ? callSite() : undefined);
  return Promise.all(answers).then((stable) => chargeFunctions(functions, stable, caller));
}

function chargeFunctions(
  functions: readonly QualifiedName[],
  stable: readonly unknown[],
  site: string | undefined,
): Verdict {
  const doubtful = functions.find((_, index) => !stable[index]);
  if (doubtful) {
    const reason = `the function ${spell(doubtful)} may write. If it cannot, list it in the guard's \`functions\``;
    charge([databaseWrite(reason)], site);
  }
  return 'send';
}

/**
 * Gives `target` a sentry of its own, which starts from any that it inherits. A second call adds
 * its options. `patch` is called only if nothing has patched the target or its prototypes yet.
 */
export function post<T extends object>(
  target: T & Guarded,
  dialect: Dialect,
  options: GuardOptions,
  patch: (target: T) => void,
): Sentry {
  const earlier = target[SENTRY];
  if (earlier && Object.prototype.hasOwnProperty.call(target, SENTRY)) {
    earlier.extend(options);
    return earlier;
  }
  const sentry = new Sentry(dialect, mergeOptions(earlier?.options ?? {}, options));
  share(target, sentry, patch);
  return sentry;
}

/** Puts a connection under its pool's sentry. */
export function share<T extends object>(
  target: T & Guarded,
  sentry: Sentry,
  patch: (target: T) => void,
): void {
  if (!target[SENTRY]) patch(target);
  Object.defineProperty(target, SENTRY, { value: sentry, configurable: true, writable: true });
}

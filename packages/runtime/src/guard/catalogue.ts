import type { QualifiedName } from './footprint';
import { spell } from './plan';

/** What a database says of its functions. */
export interface Catalogue {
  /** A promise only when it has to ask. It never rejects: no answer is `false`. */
  isStable(fn: QualifiedName): boolean | Promise<boolean>;
}

/** Sends a statement around the guard, and gives its rows. */
export type Ask = (text: string, values: string[]) => PromiseLike<ArrayLike<unknown>>;

/** A migration can make a function volatile while the server runs. */
const TRUSTED_FOR_MS = 10_000;
const MOST_KEPT = 1000;

// One row if every function that the name could mean is stable. An aggregate is always marked
// immutable, whatever it calls, so only PostgreSQL's own count.
const ALL_STABLE = `
  select 1 from pg_catalog.pg_proc p join pg_catalog.pg_namespace n on n.oid = p.pronamespace
  where p.proname = $1::name and $2::text in ('', n.nspname::text)
  having pg_catalog.bool_and(p.provolatile <> 'v' and (p.prokind <> 'a' or n.nspname = 'pg_catalog'))`;

/** One for each pool or connection, since a function's name means something in one database only. */
export class PostgresCatalogue implements Catalogue {
  private readonly answers = new Map<string, { isStable: boolean; at: number }>();

  constructor(private readonly ask: Ask) {}

  isStable(fn: QualifiedName): boolean | Promise<boolean> {
    const known = this.answers.get(spell(fn));
    const isFresh = known && Math.abs(Date.now() - known.at) < TRUSTED_FOR_MS;
    return isFresh ? known.isStable : this.lookUp(fn);
  }

  private async lookUp(fn: QualifiedName): Promise<boolean> {
    try {
      const isStable = (await this.ask(ALL_STABLE, [fn.name, fn.schema ?? ''])).length > 0;
      if (this.answers.size >= MOST_KEPT) this.answers.clear();
      this.answers.set(spell(fn), { isStable, at: Date.now() });
      return isStable;
    } catch {
      return false;
    }
  }
}

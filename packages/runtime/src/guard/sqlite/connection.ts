import type { Catalogue } from '../catalogue';
import type { QualifiedName } from '../footprint';
import { type Guarded, type Sentry, type Verdict } from '../sentry';

/** What the two drivers do differently. Each call goes around the guard. */
export interface Unguarded {
  isInTransaction(): boolean;
  exec(text: string): void;
  hasRow(text: string, value: string): boolean;
}

const CONNECTION = Symbol.for('authzctx.guard.sqlite.connection');

const NAME = /\w+|"[^"\0]*"|`[^`\0]*`|'[^'\0]*'|\[[^\]\0]*\]/.source;
const LONE_RELEASE = new RegExp(`^\\s*release\\s+(?:savepoint\\s+)?(${NAME})[\\s;]*$`, 'i');
const ORDINARY = /^\s*(?:select|insert|update|delete|replace|with|create)\b/i;

// One row if every function of that name is deterministic, which is SQLite's word for stable.
const ALL_DETERMINISTIC = `
  select 1 from pragma_function_list where name = ? collate nocase
  group by name having min(flags & 2048) > 0`;

/** A PRAGMA can take effect as it is prepared, so it cannot wait until it is run. */
export function actsWhenPrepared(text: unknown): boolean {
  return typeof text === 'string' && !ORDINARY.test(text) && /\bpragma\b/i.test(text);
}

/** For a method that reads or changes the database without SQL. */
export function admitMethod(sentry: Sentry, name: string): void {
  const unknown = `${name}() reaches the database without SQL`;
  void sentry.admitFootprint({ reads: [], writes: [], functions: [], unknown, commits: false });
}

export function admit(sentry: Sentry, text: unknown, catalogue: Connection | undefined): Verdict {
  // This catalogue never gives a promise.
  return sentry.admit(text, catalogue) as Verdict;
}

/** What a statement's method gives when a rollback was sent in its place. */
export function emptyResult(method: string): unknown {
  if (method === 'run') return { changes: 0, lastInsertRowid: 0 };
  if (method === 'all') return [];
  return method === 'iterate' ? [].values() : undefined;
}

/** The guard's knowledge of one open database. */
export class Connection implements Catalogue {
  /** Whether Prisma's adapter opened it, once that is known. */
  isPrismas: boolean | undefined;
  private readonly harmless = new Set<string>();

  private constructor(private readonly unguarded: Unguarded) {}

  /** It is kept on the database, where every loaded copy finds it. */
  static of<Database extends Guarded>(
    database: Database & { [CONNECTION]?: Connection },
    connect: (database: Database) => Unguarded,
  ): Connection {
    const known = database[CONNECTION];
    if (known) return known;
    const value = new Connection(connect(database));
    Object.defineProperty(database, CONNECTION, { value });
    return value;
  }

  /** A function in JavaScript can write only through statements, which are decided in turn. */
  noteFunction(name: unknown): void {
    this.harmless.add(String(name).toLowerCase());
  }

  isStable({ name }: QualifiedName): boolean {
    try {
      if (!this.harmless.has(name) && this.unguarded.hasRow(ALL_DETERMINISTIC, name)) {
        this.harmless.add(name);
      }
    } catch {
      // A closed or busy database gives no answer.
    }
    return this.harmless.has(name);
  }

  isInTransaction(): boolean {
    return this.unguarded.isInTransaction();
  }

  /** Undoes what `text` would have committed. A savepoint may be the transaction, or inside one. */
  rollBack(text: string): void {
    if (!this.isInTransaction()) return;
    const name = LONE_RELEASE.exec(text)?.[1];
    this.unguarded.exec(name ? `ROLLBACK TO ${name}; RELEASE ${name}` : 'ROLLBACK');
  }
}

import type { Grant } from '../decide/grant';
import type { ScopeAllocator } from './allocator';
import { hasGuard } from './context';
import type { Subject } from './denial';
import type { UnwrappedStatement } from './record';
import type { Run } from './run';

export interface Owed {
  readonly grant: Grant;
  readonly subject: Subject;
}

interface Seen {
  readonly statement: UnwrappedStatement;
  /** For a read: the resource whose wrapper covers it, before or after. */
  readonly coveredBy: string | undefined;
}

/** Keeps a long job's record small. */
const MOST_LISTED = 200;

/** The statements that a run sent outside any effect, and the resources that it wrapped. */
export class Unwrapped {
  private readonly wrapped = new Set<string>();
  private readonly filtered = new Set<string>();
  private readonly owed = new Map<string, Owed[]>();
  private readonly seen = new Map<string, Seen>();

  noteWrapped({ resource, tables = [] }: ScopeAllocator<never>, filters: boolean): void {
    for (const name of [resource, ...tables]) {
      this.wrapped.add(name);
      if (!filters) continue;
      this.filtered.add(name);
      this.owed.delete(name);
    }
  }

  /** Rows were read under restricted grants, so something must filter them. */
  owe(resource: string, grants: readonly Grant[], subject: Subject): void {
    if (this.filtered.has(resource) || this.owed.has(resource)) return;
    this.owed.set(
      resource,
      grants.map((grant) => ({ grant, subject })),
    );
  }

  /** By resource, what `takeOwed` would give. */
  get debts(): ReadonlyMap<string, readonly Owed[]> {
    return this.owed;
  }

  hasFiltered(resource: string): boolean {
    return this.filtered.has(resource);
  }

  takeOwed(): Owed[] {
    const owed = [...this.owed.values()].flat();
    this.owed.clear();
    return owed;
  }

  noteStatement(statement: UnwrappedStatement, coveredBy: string | undefined): void {
    if (this.seen.size >= MOST_LISTED) return;
    this.seen.set(JSON.stringify(statement), { statement, coveredBy });
  }

  list(): UnwrappedStatement[] {
    return [...this.seen.values()]
      .filter(({ coveredBy }) => coveredBy === undefined || !this.wrapped.has(coveredBy))
      .map(({ statement }) => statement);
  }
}

export function unwrappedOf(run: Run): Unwrapped {
  run.whole?.readers.add(run);
  return (run.unwrapped ??= new Unwrapped());
}

/** `filters`: the wrapper or row filter looks at rows, rather than passing all of them. */
export function noteWrapped(run: Run, scope: ScopeAllocator<never>, filters: boolean): void {
  if ((filters || run.mode === 'audit') && hasGuard()) unwrappedOf(run).noteWrapped(scope, filters);
}

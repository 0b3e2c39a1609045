// A statement or a session does not tell its database, so that is noted as it is made. One that is
// older than the first `guard` could belong to any, and must satisfy every guard.
import { type Guarded, SENTRY } from '../sentry';

export interface Database extends Guarded {
  readonly isOpen?: boolean;
  readonly isTransaction?: boolean;
}

const OWNER = Symbol.for('authzctx.guard.node-sqlite.owner');
const GUARDED = Symbol.for('authzctx.guard.node-sqlite.guarded');

type Registry = Database & { [GUARDED]?: Set<WeakRef<Database>> };

export function noteOwner(made: unknown, database: Database): void {
  Object.defineProperty(made, OWNER, { value: database });
}

export function ownerOf(made: object): Database | undefined {
  return (made as { [OWNER]?: Database })[OWNER];
}

/** Each guarded database and prototype. The list is on `base`, where every loaded copy finds it. */
export function allGuarded(base: Registry): Database[] {
  const found: Database[] = [];
  for (const reference of base[GUARDED] ?? []) {
    const database = reference.deref();
    if (!database) base[GUARDED]?.delete(reference);
    else if (database[SENTRY] && database.isOpen !== false) found.push(database);
  }
  return found;
}

const noted = new WeakSet<Database>();

export function noteGuarded(base: Registry, database: Database): void {
  if (noted.has(database)) return;
  noted.add(database);
  if (!base[GUARDED]) Object.defineProperty(base, GUARDED, { value: new Set() });
  // It also drops those that have been collected.
  allGuarded(base);
  base[GUARDED]?.add(new WeakRef(database));
}

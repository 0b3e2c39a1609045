import { matcherOf } from '../decide/matcher';
import { ALWAYS, join, type Predicate } from '../decide/predicate';
import { recogniseAcrossCopies } from '../identity';
import {
  type Access,
  actionsOf,
  assertAllocator,
  fieldsOfEntity,
  idOfEntity,
  type ScopeAllocator,
} from './allocator';
import { currentRun, misuse, requireOwnRun, requireRun } from './context';
import type { Run } from './run';
import { noteWrapped } from './unwrapped';

/** The rows that the current principal may read or write, for a query's WHERE clause. */
export class RowFilter {
  declare private readonly authzctxRowFilterBrand: never;
  private wasTaken = false;
  private matcher: ReturnType<typeof matcherOf> | undefined;

  /** @internal */
  constructor(
    private readonly run: Run | undefined,
    private readonly scope: ScopeAllocator<never>,
    private readonly access: Access,
    private readonly predicate: Predicate,
  ) {}

  /** Hands the predicate to a translator, such as `toSql`, and so marks the filter as used. */
  take(): Predicate {
    if (currentRun()) requireOwnRun(this.run, `A row filter of ${this.scope.resource}`);
    this.wasTaken = true;
    if (this.run)
      noteWrapped(this.run, this.scope, this.access === 'read' || this.predicate !== ALWAYS);
    return this.predicate;
  }

  /** The same test in memory, for a fake repository. */
  matches(entity: unknown): boolean {
    const predicate = this.take();
    this.matcher ??= matcherOf(predicate);
    return this.matcher(idOfEntity(this.scope, entity), fieldsOfEntity(this.scope, entity));
  }

  /** @internal */
  assertUsedFor(scope: ScopeAllocator<never>, access: Access): void {
    const what = `The row filter for a ${access} of ${scope.resource}`;
    requireOwnRun(this.run, what);
    if (scope !== this.scope || access !== this.access) {
      throw misuse(
        `${what} must come from AuthzIO.rowFilter(scope, '${access}') with that allocator.`,
      );
    }
    if (!this.wasTaken) {
      throw misuse(
        `${what} is in no query. Give it to toSql or an adapter before building the wrapper.`,
      );
    }
  }
}
recogniseAcrossCopies(RowFilter, 'RowFilter');

export function assertFilterUsed(
  filter: unknown,
  scope: ScopeAllocator<never>,
  access: Access,
): void {
  if (!(filter instanceof RowFilter))
    throw misuse('A row filter must come from AuthzIO.rowFilter.');
  filter.assertUsedFor(scope, access);
}

/** It adds no scope: the wrapper does. With no grant it matches no row. */
export function rowFilter<E>(scope: ScopeAllocator<E>, access: Access = 'read'): RowFilter {
  assertAllocator(scope);
  const actions = actionsOf(scope, access);
  const run = requireRun(`AuthzIO.rowFilter(${scope.resource})`);
  const grants = run?.mode === 'enforce' ? run.grantsOf(actions) : [];
  const predicates = grants.map((grant) => run?.bind(grant).predicate ?? ALWAYS);
  const predicate = join('and', predicates);
  return new RowFilter(run, scope, access, scope.idOf ? predicate : withoutIds(predicate));
}

/** With no `idOf` a row has no id in memory, so it has none in the database either. */
function withoutIds(predicate: Predicate): Predicate {
  if (predicate.kind === 'id') return join('or', []);
  return 'operands' in predicate
    ? join(predicate.kind, predicate.operands.map(withoutIds))
    : predicate;
}

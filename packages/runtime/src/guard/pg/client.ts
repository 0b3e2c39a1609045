import { enter } from '../../enforce/context';
import { PostgresCatalogue } from '../catalogue';
import { intercept, type Method } from '../driver';
import { Lane } from '../lane';
import { assertPrismaIsGuarded, isFromPgAdapter } from '../prisma/decided';
import { type Guarded, SENTRY, type Sentry, type Verdict } from '../sentry';
import { asRollback, bindCallbacks, fail, resultOf, textOf, withBoundCallbacks } from './call';

/** Set by a pool while it hands over a statement that it has already decided. */
export const DECIDED = Symbol.for('authzctx.guard.pg.decided');

export interface PgClient extends Guarded {
  [DECIDED]?: boolean;
  readonly connection?: { readonly parsedStatements?: Record<string, string> };
}

interface State {
  readonly catalogue: PostgresCatalogue;
  readonly lane: Lane;
}

const states = new WeakMap<object, State>();

/** Decides one call of `query`, on a pool or a client, and makes it through `send`. */
export function guardedQuery(
  target: PgClient,
  sentry: Sentry,
  parameters: unknown[],
  send: (parameters: unknown[]) => unknown,
): unknown {
  let state = states.get(target);
  if (!state) {
    const ask = async (...call: unknown[]): Promise<unknown[]> =>
      ((await send(call)) as { rows: unknown[] }).rows;
    states.set(target, (state = { catalogue: new PostgresCatalogue(ask), lane: new Lane() }));
  }
  const { connection } = target;
  let verdict: Verdict | Promise<Verdict>;
  try {
    if (isFromPgAdapter(parameters[0])) assertPrismaIsGuarded();
    verdict = sentry.admit(textOf(parameters[0], connection?.parsedStatements), state.catalogue);
  } catch (error) {
    return fail(parameters, error, connection);
  }
  if (typeof verdict === 'string' && !state.lane.waiting) {
    return send(verdict === 'send' ? parameters : asRollback(parameters));
  }
  // A pool promises no order.
  const lane = connection ? state.lane : new Lane();
  let refusal: { error: unknown } | undefined;
  const decided = Promise.resolve(verdict).catch((error: unknown) => (refusal = { error }));
  const later = lane.inTurn(() => {
    try {
      if (refusal) throw refusal.error;
      // Asked again, because a statement ahead of a COMMIT may have been refused meanwhile.
      const isRollback = sentry.mustRollBack(textOf(parameters[0], connection?.parsedStatements));
      return { result: send(isRollback ? asRollback(parameters) : parameters) };
    } catch (error) {
      return { result: fail(parameters, error, connection) };
    }
  }, decided);
  return resultOf(parameters, Promise.resolve(later));
}

export function patchClient(target: PgClient): void {
  intercept(target, 'query', (query) => guardedClientQuery(query));
  // A socket keeps the context that it was opened in, and would lend it to every later event.
  intercept(target, 'connect', (connect) =>
    withBoundCallbacks(function (...parameters) {
      return enter(undefined, () => connect.apply(this, parameters));
    }),
  );
}

function guardedClientQuery(query: Method<PgClient>): Method<PgClient> {
  return function (...parameters) {
    const sentry = this[SENTRY];
    if (!sentry || this[DECIDED] || parameters[0] == null) return query.apply(this, parameters);
    bindCallbacks(parameters);
    return guardedQuery(this, sentry, parameters, (call) => query.apply(this, call));
  };
}

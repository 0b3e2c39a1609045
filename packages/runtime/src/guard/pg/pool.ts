import { enter, inThisContext } from '../../enforce/context';
import { intercept, type Method } from '../driver';
import { type Guarded, SENTRY, share } from '../sentry';
import { bindCallbacks, isSubmittable, textOf } from './call';
import { DECIDED, guardedQuery, patchClient, type PgClient } from './client';

export interface PgPool extends Guarded {
  readonly _clients?: readonly PgClient[];
}

/** True while a pool's `query` asks for a connection for a statement that is already decided. */
let isHandingOver = false;

export function adoptClients(pool: PgPool, clients = pool._clients ?? []): void {
  const sentry = pool[SENTRY];
  if (sentry) for (const client of clients) share(client, sentry, patchClient);
}

export function patchPool(target: PgPool): void {
  intercept(target, 'query', guardedPoolQuery);
  intercept(target, 'connect', boundConnect);
  // Whoever frees a slot opens the next connection, so its hooks must run as nobody.
  intercept(
    target,
    'newClient',
    (newClient) =>
      function (...parameters) {
        enter(undefined, () => newClient.apply(this, parameters));
        adoptClients(this, this._clients?.slice(-1));
      },
  );
}

/** Decided here, where the stack still shows the caller and a refusal costs no connection. */
function guardedPoolQuery(query: Method<PgPool>): Method<PgPool> {
  return function (...parameters) {
    const sentry = this[SENTRY];
    const [first] = parameters;
    if (!sentry || first == null) return query.apply(this, parameters);
    bindCallbacks(parameters);
    if (isSubmittable(first) || textOf(first) === undefined) return query.apply(this, parameters);
    return guardedQuery(this, sentry, parameters, (call) => {
      isHandingOver = true;
      try {
        return query.apply(this, call);
      } finally {
        isHandingOver = false;
      }
    });
  };
}

/** A waiting callback is called by whichever request releases a connection. */
function boundConnect(connect: Method<PgPool>): Method<PgPool> {
  return function (callback) {
    const isDecided = isHandingOver;
    isHandingOver = false;
    if (typeof callback !== 'function' || !this[SENTRY]) return connect.call(this, callback);
    const next = callback as Method;
    return connect.call(this, isDecided ? handingOver(next) : inThisContext(next));
  };
}

function handingOver(callback: Method): Method {
  return (error, connected, release) => {
    const client = connected as PgClient | undefined;
    if (!client) return callback(error, client, release);
    client[DECIDED] = true;
    try {
      return callback(error, client, release);
    } finally {
      client[DECIDED] = false;
    }
  };
}

import { currentRun, enter, inThisContext } from '../../enforce/context';
import { callSite } from '../call-site';
import { intercept, type Method } from '../driver';
import { type Guarded, SENTRY, type Sentry, share } from '../sentry';
import { type Connection, patchConnection, TICKET, type Ticket } from './connection';

export interface Pool extends Guarded {
  readonly config: {
    readonly connectionConfig: {
      readonly queryFormat?: unknown;
      readonly noBackslashEscapes?: boolean;
      readonly namedPlaceholders?: unknown;
    };
  };
  readonly _allConnections: { readonly length: number; get(index: number): Connection };
  format(text: string, values: unknown): string;
  getConnection(callback: () => void): void;
}

interface Call {
  readonly sql?: unknown;
  readonly values?: unknown;
  readonly namedPlaceholders?: unknown;
}

export const POOL_METHODS = ['getConnection', 'query', 'execute', 'format'];

/** Set while a pool's `query` or `execute` asks for a connection. */
let decided: Ticket | undefined;

export function adoptConnections(pool: Pool, from = 0): void {
  const { _allConnections: all, [SENTRY]: sentry } = pool;
  if (!sentry) return;
  for (let index = from; index < all.length; index++)
    share(all.get(index), sentry, patchConnection);
}

export function patchPool(target: Pool): void {
  intercept(target, 'query', (query) => decidingFirst(query, true));
  intercept(target, 'execute', (execute) => decidingFirst(execute, false));
  intercept(target, 'getConnection', boundGetConnection);
}

/** Decided now if the text is known, because the run may end before a connection is free. */
function decidingFirst(send: Method<Pool>, isFormatted: boolean): Method<Pool> {
  return function (...parameters) {
    const sentry = this[SENTRY];
    const text = sentry ? foresee(this, parameters, isFormatted) : undefined;
    decided = sentry && text !== undefined ? decide(sentry, text) : undefined;
    try {
      return send.apply(this, parameters);
    } finally {
      decided = undefined;
    }
  };
}

/** Only a forecast: the connection decides again if it builds another text. */
function foresee(pool: Pool, [first, second]: unknown[], isFormatted: boolean): string | undefined {
  const call = (typeof first === 'string' ? { sql: first } : (first ?? {})) as Call;
  const { queryFormat, namedPlaceholders, noBackslashEscapes } = pool.config.connectionConfig;
  const values = (typeof second === 'function' ? undefined : second) ?? call.values ?? [];
  if (typeof call.sql !== 'string' || noBackslashEscapes) return undefined;
  if ((call.namedPlaceholders ?? namedPlaceholders) && !Array.isArray(values)) return undefined;
  if (!isFormatted) return call.sql;
  try {
    return queryFormat ? undefined : pool.format(call.sql, values);
  } catch {
    return undefined;
  }
}

function decide(sentry: Sentry, text: string): Ticket {
  try {
    sentry.admit(text);
    return { text };
  } catch (refusal) {
    return { text, refusal };
  }
}

/** A waiting callback is called by whichever request releases a connection. */
function boundGetConnection(getConnection: Method<Pool>): Method<Pool> {
  return function (callback) {
    if (typeof callback !== 'function' || !this[SENTRY]) return getConnection.call(this, callback);
    const ticket = decided ?? { site: currentRun()?.mode === 'audit' ? callSite() : undefined };
    decided = undefined;
    const handOver = inThisContext((error: unknown, connection?: Connection) => {
      if (connection) connection[TICKET] = ticket;
      try {
        return (callback as Method)(error, connection);
      } finally {
        if (connection) connection[TICKET] = undefined;
      }
    });
    const before = this._allConnections.length;
    // Whoever finds a free slot opens the next connection, so its hooks must run as nobody.
    const result = enter(undefined, () => getConnection.call(this, handOver));
    adoptConnections(this, before);
    return result;
  };
}

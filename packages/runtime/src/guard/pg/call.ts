import { inThisContext } from '../../enforce/context';
import { hasMethods, intercept, type Method } from '../driver';

/** A query that speaks the protocol itself: `pg.Query`, a cursor, a stream or a COPY. */
export interface Submittable {
  callback?: unknown;
  handleError(error: unknown, connection: unknown): void;
}

interface Config {
  readonly text?: unknown;
  readonly name?: string;
  readonly callback?: unknown;
  readonly cursor?: { readonly text?: unknown };
}

const isFunction = (value: unknown): value is Method => typeof value === 'function';

export function isSubmittable(query: unknown): query is Submittable {
  return hasMethods(query, 'submit');
}

/** `prepared` holds the connection's named statements, which can be run by name alone. */
export function textOf(query: unknown, prepared?: Record<string, string>): unknown {
  if (typeof query === 'string') return query;
  const { text, name, cursor } = query as Config;
  if (!text && name) return prepared?.[name];
  return text ?? cursor?.text;
}

/** Where pg looks for a callback, in its order. */
export function callbackOf([query, values, last]: unknown[]): Method | undefined {
  return [last, values, (query as Config | undefined)?.callback].find(isFunction);
}

/** pg calls back from its socket, so without this the next query would lose its run. */
export function bindCallbacks(parameters: unknown[]): void {
  const [query] = parameters;
  if (isSubmittable(query)) {
    bindSubmittable(query);
  } else if (isFunction((query as Config | undefined)?.callback)) {
    parameters[2] = callbackOf(parameters);
  }
  for (let index = 1; index < parameters.length; index++) {
    const parameter = parameters[index];
    if (isFunction(parameter)) parameters[index] = inThisContext(parameter);
  }
}

function bindSubmittable(query: Submittable): void {
  if (isFunction(query.callback)) query.callback = inThisContext(query.callback);
  if (hasMethods(query, 'emit')) intercept(query, 'emit', inThisContext);
  for (const name of ['read', 'close'].filter((method) => hasMethods(query, method))) {
    intercept(query, name, withBoundCallbacks);
  }
}

export function withBoundCallbacks<This>(original: Method<This>): Method<This> {
  return function (...parameters) {
    const bound = parameters.map((one) => (isFunction(one) ? inThisContext(one) : one));
    return original.apply(this, bound);
  };
}

/** The same call, with its callback, as a rollback. */
export function asRollback(parameters: unknown[]): unknown[] {
  const [query] = parameters;
  if (!isSubmittable(query)) return ['ROLLBACK', callbackOf(parameters)];
  Object.assign(query, { text: 'ROLLBACK', name: undefined, values: undefined });
  return parameters;
}

/** Fails the call the way that pg fails one on a closed connection. */
export function fail(parameters: unknown[], error: unknown, connection?: unknown): unknown {
  const [query] = parameters;
  const callback = callbackOf(parameters);
  if (isSubmittable(query)) {
    if (callback) query.callback ??= callback;
    process.nextTick(() => query.handleError(error, connection));
    return query;
  }
  if (!callback) return Promise.reject(error);
  process.nextTick(callback, error);
  return undefined;
}

/** What `query` returns for a call that is made only when `later` settles. */
export function resultOf(parameters: unknown[], later: Promise<{ result: unknown }>): unknown {
  const [query] = parameters;
  const outcome = later.then(({ result }) => result);
  if (isSubmittable(query)) return query;
  return callbackOf(parameters) ? undefined : outcome;
}

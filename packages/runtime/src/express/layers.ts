import type { NextFunction, Request, Response } from 'express';
import { isThenable } from '../enforce/wrapper';
import { exchangeOf, type NodeExchange } from '../http/node-exchange';

export type Handler = (request: Request, response: Response, next: NextFunction) => unknown;

export interface Layer {
  handle: Handler;
  readonly method?: string;
  readonly route?: unknown;
}

type Router = { stack?: Layer[] } | undefined;

const WATCHED = Symbol.for('authzctx.express.layers');

/** Express 4 ignores a rejection, so a denial in an async handler would end the process. */
export function passingRejections(layer: Layer, handle: Handler, exchange: NodeExchange): Handler {
  if ('handleRequest' in layer || exchange.onlyObserves) return handle;
  return (request, response, next) => {
    const passed: unknown[] = [];
    const result = handle(request, response, (error?: unknown) => {
      passed.push(error);
      next(error);
    });
    if (!isThenable(result)) return result;
    // express-async-errors passes the error on, and still returns the rejected promise.
    return result.then(undefined, (error) => {
      if (!passed.includes(error)) next(error || new Error('Rejected promise'));
    });
  };
}

/**
 * Express has no hook between two handlers, so this adds one to the class that calls them all.
 * Requests that the adapter has not opened pass through it untouched.
 */
export function watchLayers({ app }: Request): void {
  const router: Router = app && (app._router ?? (app as { router?: unknown }).router);
  const first = router?.stack?.[0];
  if (!first || WATCHED in first) return;
  const prototype = Object.getPrototypeOf(first) as Record<string, Handler>;
  const name = ['handleRequest', 'handle_request'].find((one) => one in prototype);
  if (!name) return;
  const original = prototype[name] as Handler;
  Object.defineProperty(prototype, WATCHED, { value: true });
  prototype[name] = function (this: Layer, request, response, next) {
    const exchange = exchangeOf(request);
    // A route or a router has layers of its own.
    if (!exchange || this.route || 'stack' in this.handle || this.handle.length > 3) {
      return original.call(this, request, response, next);
    }
    const value = passingRejections(this, this.handle, exchange);
    const layer: unknown =
      value === this.handle ? this : Object.create(this, { handle: { value } });
    const call = (): unknown => original.call(layer, request, response, next);
    if (!exchange.gate.passesAnonymous) return call();
    return exchange.resume(request, (error) => (error ? next(error) : call()));
  };
}

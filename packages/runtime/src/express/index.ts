import type { ErrorRequestHandler, NextFunction, Request, RequestHandler } from 'express';
import type { Action } from '../decide/action';
import { AuthzError } from '../errors';
import { logFault, problemOf } from '../http/answer';
import { Gate } from '../http/gate';
import { exchangeOf, NodeExchange, send } from '../http/node-exchange';
import type { AdapterOptions } from '../http/options';
import { assertActions, requireScopes } from '../http/scopes';
import { makeExtensionCheap } from './cheap-extension';
import { watchLayers } from './layers';
import { RouteWatch } from './route-watch';

export type { RequestPrincipal } from '../http/options';
export type ExpressAuthzOptions = AdapterOptions<[request: Request]>;

/** Opens a run for each request and sets its principal. Install it before the routes. */
export function authzMiddleware(options: ExpressAuthzOptions): RequestHandler {
  const gate = new Gate('authzMiddleware', options);
  return function authz(request, response, next) {
    const isRepeat = exchangeOf(request) !== undefined;
    makeExtensionCheap(request, response);
    const exchange = NodeExchange.of(gate, request, response);
    if (isRepeat) return exchange.refuseIfFailed() ? undefined : exchange.enter(next);
    exchange.keepHeaders(response.getHeaders());
    const watch = new RouteWatch(exchange, request);
    watchLayers(request);
    exchange.identifyThen(request, (error) => {
      if (!exchange.isIdentified && !gate.passesAnonymous) {
        watch.beforeHandler = () => exchange.admit(exchange.findRoute?.());
        if (!error) admitByPath(exchange, watch);
      }
      if (exchange.refuseIfFailed()) return;
      if (error) next(error);
      else if (exchange.wantsSat) exchange.sendSat();
      else next();
    });
  };
}

/** Answers an `AuthzError`, and passes on any other error. Install it before your own handlers. */
export function authzErrorHandler(): ErrorRequestHandler {
  return function authzErrors(error, request, response, next) {
    const exchange = exchangeOf(request);
    exchange?.notice(error);
    if (exchange?.refuseIfFailed()) return;
    if (exchange || !(error instanceof AuthzError) || response.headersSent) return next(error);
    const problem = problemOf(error, false);
    if (problem.status >= 500) logFault(error, `${request.method} ${request.path}`);
    send(response, problem);
  };
}

/** Middleware that needs an unrestricted grant for every action. */
export function requireScope(
  ...actions: [Action, ...Action[]]
): (request: unknown, response: unknown, next: NextFunction) => void {
  assertActions('requireScope', actions);
  return function requireScope(request, _response, next) {
    requireScopes(actions, exchangeOf(request));
    next();
  };
}

function admitByPath(exchange: NodeExchange, watch: RouteWatch): void {
  const names = exchange.gate.opening(exchange.method, exchange.path);
  if (names.length === 0) return exchange.refuseAnonymous();
  // Middleware mounted on /docs/admin has no route, and `GET /docs/:page` must not open it either.
  exchange.beforeHeaders = () => {
    const { mount } = watch;
    if (!names.some((name) => name.isUnder(mount) || name.isAbove(mount)))
      exchange.refuseAnonymous();
  };
}

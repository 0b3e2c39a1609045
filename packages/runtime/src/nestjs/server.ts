import type { HttpServer } from '@nestjs/common';
import type { NextFunction, Request, Response } from 'express';
import type { FastifyInstance } from 'fastify';
import { makeExtensionCheap } from '../express/cheap-extension';
import { watchLayers } from '../express/layers';
import { RouteWatch } from '../express/route-watch';
import { askBetweenHooks, keepContext, openExchange } from '../fastify/hooks';
import type { Gate } from '../http/gate';
import { exchangeOf, NodeExchange } from '../http/node-exchange';

/** Requests that the middleware and hooks of `main.ts` have yet to finish with. */
const unprepared = new WeakSet<NodeExchange>();

export function exchangeOfRequest(request: unknown): NodeExchange | undefined {
  return exchangeOf(request) ?? exchangeOf((request as { raw?: unknown } | undefined)?.raw);
}

export function isUnprepared(request: unknown): boolean {
  return unprepared.has(exchangeOfRequest(request) as NodeExchange);
}

/** Opens the run ahead of whatever `main.ts` adds. */
export function openRuns(gate: Gate, adapter: HttpServer): void {
  const fastify = fastifyOf(adapter);
  adapter.use((request: Request, response: Response, next: NextFunction) => {
    if (!fastify) watchExpress(request, response);
    const exchange = NodeExchange.of(gate, request, response);
    unprepared.add(exchange);
    exchange.enter(next);
  });
  fastify?.addHook('onRequest', function authzctxOpen(request, reply, done) {
    if (gate.passesAnonymous) askBetweenHooks(request, authzctxOpen);
    const exchange = openExchange(gate, request, reply);
    // Middleware is over. The hooks of `main.ts` are next, and CORS among them answers anybody.
    exchange.beforeHeaders = undefined;
    if (!exchange.refuseIfFailed()) exchange.enter(done);
  });
}

/** Sets the principal after what `main.ts` adds, and before the routes. */
export function identifyRequests(gate: Gate, adapter: HttpServer): void {
  const fastify = fastifyOf(adapter);
  adapter.use((request: Request, response: Response, next: NextFunction) => {
    if (!fastify) watchExpress(request, response);
    const exchange = NodeExchange.of(gate, request, response);
    exchange.keepHeaders(response.getHeaders());
    if (exchange.refuseIfFailed()) return;
    if (fastify) {
      // Nest runs its middleware in a hook that is older than the one below.
      guardOutsideControllers(exchange);
      return exchange.enter(next);
    }
    new RouteWatch(exchange, request);
    begin(exchange, request, next);
  });
  if (!fastify) return;
  fastify.addHook('onRequest', function authzctxIdentify(request, reply, done) {
    if (gate.passesAnonymous) askBetweenHooks(request, authzctxIdentify);
    const exchange = openExchange(gate, request, reply);
    if (!exchange.refuseIfFailed()) begin(exchange, request, done as NextFunction);
  });
  keepContext(fastify);
}

function watchExpress(request: Request, response: Response): void {
  makeExtensionCheap(request, response);
  watchLayers(request);
}

function fastifyOf(adapter: HttpServer): FastifyInstance | undefined {
  return adapter.getType() === 'fastify' ? (adapter.getInstance() as FastifyInstance) : undefined;
}

function begin(exchange: NodeExchange, request: unknown, next: (error?: unknown) => void): void {
  unprepared.delete(exchange);
  guardOutsideControllers(exchange);
  const proceed = (error?: unknown): void => {
    if (!exchange.refuseIfFailed()) exchange.enterAfresh(() => next(error));
  };
  // Middleware of `main.ts` may have set the principal itself.
  exchange.isIdentified ||= exchange.run.policies !== undefined;
  if (exchange.isIdentified) proceed();
  else exchange.identifyThen(request, proceed);
}

/** For a response that comes from no guard or handler. The application's own refusals pass unchanged. */
function guardOutsideControllers(exchange: NodeExchange): void {
  exchange.beforeHeaders = (status) => {
    if (status < 400 && !exchange.isIdentified) exchange.admit(exchange.findRoute?.());
  };
}

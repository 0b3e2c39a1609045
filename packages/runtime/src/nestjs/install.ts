import type { CanActivate, HttpServer } from '@nestjs/common';
import { type ApplicationConfig, MetadataScanner, type ModulesContainer } from '@nestjs/core';
import type { NextFunction, Request, Response } from 'express';
import type { FastifyInstance } from 'fastify';
import { makeExtensionCheap } from '../express/cheap-extension';
import { RouteWatch } from '../express/route-watch';
import { keepContext, openExchange } from '../fastify/hooks';
import type { Gate } from '../http/gate';
import { NodeExchange } from '../http/node-exchange';
import { admitGuard, identifyGuard, isAdded } from './guards';

const GUARDS = '__guards__';

/** Opens the run before middleware and guards, which may use repositories. */
export function installOnServer(gate: Gate, adapter: HttpServer): void {
  if (adapter.getType() !== 'fastify') {
    adapter.use((request: Request, response: Response, next: NextFunction) => {
      makeExtensionCheap(request, response);
      const exchange = NodeExchange.of(gate, request, response);
      if (exchange.refuseIfFailed()) return;
      exchange.keepHeaders(response.getHeaders());
      new RouteWatch(exchange, request);
      begin(exchange, request, next);
    });
    return;
  }
  const fastify = adapter.getInstance() as FastifyInstance;
  // Nest runs its middleware in a hook that is older than the one below.
  adapter.use((request: Request, response: Response, next: NextFunction) => {
    const exchange = NodeExchange.of(gate, request, response);
    exchange.keepHeaders(response.getHeaders());
    exchange.beforeHeaders = (status) => guardOutsideControllers(exchange, status);
    exchange.enter(next);
  });
  fastify.addHook('onRequest', (request, reply, done) => {
    const exchange = openExchange(gate, request, reply);
    if (!exchange.refuseIfFailed()) begin(exchange, request, done as NextFunction);
  });
  keepContext(fastify);
}

function begin(exchange: NodeExchange, request: unknown, next: (error?: unknown) => void): void {
  exchange.beforeHeaders = (status) => guardOutsideControllers(exchange, status);
  exchange.identifyThen(request, (error) => {
    if (!exchange.refuseIfFailed()) next(error);
  });
}

/** For a response that no `admitGuard` has seen. The application's own refusals pass unchanged. */
function guardOutsideControllers(exchange: NodeExchange, status: number): void {
  if (status < 400 && !exchange.isIdentified) exchange.admit(exchange.findRoute?.());
}

/** Nest has no hook between or after guards, so this adds guards before it reads the routes. */
export function installGuards(modules: ModulesContainer, config: ApplicationConfig): void {
  const globals = config.getGlobalGuards();
  globals.splice(0, globals.length, ...interleaved(globals).slice(1));
  const scanner = new MetadataScanner();
  for (const { controllers } of modules.values()) {
    for (const { metatype } of controllers.values()) {
      if (!metatype) continue;
      rewriteGuards(metatype, []);
      const prototype = metatype.prototype as Record<string, object>;
      for (const name of scanner.getAllMethodNames(prototype)) {
        const method = prototype[name] as object;
        if (Reflect.hasMetadata('path', method)) rewriteGuards(method, [admitGuard]);
      }
    }
  }
}

function rewriteGuards(target: object, last: readonly unknown[]): void {
  const guards = (Reflect.getMetadata(GUARDS, target) ?? []) as unknown[];
  Reflect.defineMetadata(GUARDS, [...interleaved(guards), ...last], target);
}

/** Tests start many applications from the same classes, so earlier additions are dropped. */
function interleaved<Guard>(guards: readonly Guard[]): (Guard | CanActivate)[] {
  return guards.filter((guard) => !isAdded(guard)).flatMap((guard) => [identifyGuard, guard]);
}

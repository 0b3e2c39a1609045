import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify';
import type { Action } from '../decide/action';
import { Gate } from '../http/gate';
import { exchangeOf, type NodeExchange } from '../http/node-exchange';
import type { AdapterOptions } from '../http/options';
import { assertActions, requireScopes } from '../http/scopes';
import { askBetweenHooks, keepContext, openExchange } from './hooks';

export type { RequestPrincipal } from '../http/options';
export type FastifyAuthzOptions = AdapterOptions<[request: FastifyRequest]>;

async function install(fastify: FastifyInstance, options: FastifyAuthzOptions): Promise<void> {
  const gate = new Gate('authzPlugin', options);
  fastify.addHook('onRequest', function authzctxOpen(request, reply, done) {
    if (gate.passesAnonymous) askBetweenHooks(request, authzctxOpen);
    const exchange = openExchange(gate, request, reply);
    if (exchange.refuseIfFailed()) return;
    if (exchange.isIdentified) return exchange.enter(done);
    exchange.identifyThen(request, (error) => {
      if (!error && !exchange.isIdentified) exchange.admit(exchange.findRoute?.());
      if (!exchange.refuseIfFailed()) done(error as Error | undefined);
    });
  });
  keepContext(fastify);
  fastify.addHook('onError', (request, reply, error, done) => {
    const exchange = exchangeOf(request.raw);
    exchange?.notice(error);
    // Fastify then logs a denial as the client's error, not the server's.
    if (exchange?.problem) void reply.code(exchange.problem.status);
    done();
  });
  if (gate.sat === undefined) return;
  fastify.get(gate.sat, (request, reply) => {
    const exchange = exchangeOf(request.raw) as NodeExchange;
    const { status, headers, body } = exchange.sat(
      request.headers['if-none-match'],
      reply.getHeader('vary'),
    );
    void reply.code(status).headers(headers).send(body);
  });
}

/** Opens a run for each request of the context that registers it, and sets its principal. */
export const authzPlugin: FastifyPluginAsync<FastifyAuthzOptions> = Object.assign(install, {
  // What fastify-plugin sets: without it the hooks would apply to no route.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'authzctx',
});

/** An `onRequest`, `preValidation` or `preHandler` hook that needs an unrestricted grant for every action. */
export function requireScope(
  ...actions: [Action, ...Action[]]
): (request: { raw: unknown }, reply: unknown, done: (error?: Error) => void) => void {
  assertActions('requireScope', actions);
  return function requireScope(request, _reply, done) {
    try {
      requireScopes(actions, exchangeOf(request.raw));
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}

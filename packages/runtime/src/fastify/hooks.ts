import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { OutgoingHttpHeaders } from 'http';
import type { Gate } from '../http/gate';
import { exchangeOf, NodeExchange } from '../http/node-exchange';
import { type Route, spellingsOf } from '../http/route-names';

export function openExchange(
  gate: Gate,
  request: FastifyRequest,
  reply: FastifyReply,
): NodeExchange {
  const exchange = NodeExchange.of(gate, request.raw, reply.raw);
  exchange.keepHeaders(reply.getHeaders() as OutgoingHttpHeaders);
  exchange.findRoute = () => routeOf(request);
  return exchange;
}

/** Re-enters the run before the handler, whatever context an earlier hook called back in. */
export function keepContext(fastify: FastifyInstance): void {
  fastify.addHook('preHandler', (request, _reply, done) => {
    const exchange = exchangeOf(request.raw);
    if (!exchange) done();
    else if (!exchange.refuseIfFailed()) exchange.enter(done);
  });
  // A route's own hooks come after that one.
  fastify.addHook('onRoute', (route) => {
    const { handler } = route;
    route.handler = function (request, reply) {
      const exchange = exchangeOf(request.raw);
      const handle = (): unknown => handler.call(this, request, reply);
      return exchange ? exchange.enter(handle) : handle();
    };
    Object.defineProperty(route.handler, 'name', { value: handler.name });
  });
}

function routeOf(request: FastifyRequest): Route | undefined {
  const { url } = request.routeOptions;
  if (url === undefined) return undefined;
  const method = request.method === 'HEAD' && isCopyOfGet(request) ? 'GET' : request.method;
  return { method, paths: spellingsOf(url) };
}

/**
 * Only a private hook tells the HEAD route that Fastify adds for a GET from one with its own
 * handler. Without it, HEAD counts as a route of its own, which no GET name opens.
 */
function isCopyOfGet(request: FastifyRequest): boolean {
  const key = Object.getOwnPropertySymbols(request).find(
    ({ description }) => description === 'fastify.context',
  );
  const context = (key && Reflect.get(request, key)) as { onSend?: { name: string }[] } | undefined;
  return context?.onSend?.some(({ name }) => name.endsWith('headRouteOnSendHandler')) === true;
}

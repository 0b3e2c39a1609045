import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { OutgoingHttpHeaders } from 'http';
import type { Gate } from '../http/gate';
import { exchangeOf, NodeExchange } from '../http/node-exchange';
import { type Route, spellingsOf } from '../http/route-names';

type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void;
type Hooks = { readonly name: string }[] | null | undefined;

/** Fastify's private record of a route. */
interface RouteContext {
  readonly config?: { readonly url?: string };
  readonly onRequest?: Hooks;
  readonly preValidation?: Hooks;
  readonly preHandler?: Hooks;
  readonly onSend?: Hooks;
}

const interleaved = new WeakSet<RouteContext>();

export function openExchange(
  gate: Gate,
  request: FastifyRequest,
  reply: FastifyReply,
): NodeExchange {
  const exchange = NodeExchange.of(gate, request.raw, reply.raw);
  exchange.keepHeaders(reply.getHeaders() as OutgoingHttpHeaders);
  exchange.pendingHeaders = () => reply.getHeaders() as OutgoingHttpHeaders;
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

const authzResume: Hook = (request, _reply, done) => {
  const exchange = exchangeOf(request.raw);
  if (exchange) exchange.resume(request, (error) => done(error as Error | undefined));
  else done();
};

/**
 * Asks for the principal after each of the route's hooks that follows `own`. It is done at the
 * route's first request, because `onRoute` misses what was declared before the plugin loaded.
 */
export function askBetweenHooks(request: FastifyRequest, own: { readonly name: string }): void {
  const context = contextOf(request);
  if (!context || interleaved.has(context)) return;
  interleaved.add(context);
  // Fastify binds each hook, which leaves only its name to know it by.
  const isOwn = ({ name }: typeof own): boolean => name.endsWith(own.name);
  for (const hooks of [context.onRequest, context.preValidation, context.preHandler]) {
    const later = hooks?.splice(hooks.findLastIndex(isOwn) + 1) ?? [];
    hooks?.push(...later.flatMap((hook) => [authzResume, hook]), authzResume);
  }
}

function contextOf(request: FastifyRequest): RouteContext | undefined {
  const key = Object.getOwnPropertySymbols(request).find(
    ({ description }) => description === 'fastify.context',
  );
  return Reflect.get(request, key ?? 'context') as RouteContext | undefined;
}

function routeOf(request: FastifyRequest): Route | undefined {
  // `routeOptions` came with Fastify 4.10.
  const { url } = request.routeOptions ?? contextOf(request)?.config ?? {};
  if (url === undefined) return undefined;
  const method = request.method === 'HEAD' && isCopyOfGet(request) ? 'GET' : request.method;
  return { method, paths: spellingsOf(url) };
}

/**
 * Only a private hook tells the HEAD route that Fastify adds for a GET from one with its own
 * handler. Without it, HEAD counts as a route of its own, which no GET name opens.
 */
function isCopyOfGet(request: FastifyRequest): boolean {
  const hooks = contextOf(request)?.onSend;
  return hooks?.some(({ name }) => name.endsWith('headRouteOnSendHandler')) === true;
}

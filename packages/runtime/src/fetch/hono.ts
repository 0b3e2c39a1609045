import type { Action } from '../decide/action';
import { currentRun } from '../enforce/context';
import { problemOf } from '../http/answer';
import { Exchange } from '../http/exchange';
import { Gate } from '../http/gate';
import type { AdapterOptions } from '../http/options';
import { type Route, spellingsOf } from '../http/route-names';
import { assertActions, requireScopes } from '../http/scopes';
import { toResponse } from './respond';
import { pathOfRequest, serve } from './serve';

interface HonoRoute {
  readonly method: string;
  readonly path: string;
  readonly handler: { readonly length: number };
}

/** The part of Hono's `Context` that is used, so that these types need no Hono installed. */
export interface HonoContext {
  readonly req: {
    readonly raw: Request;
    readonly routeIndex: number;
    readonly matchedRoutes: readonly HonoRoute[];
  };
  readonly error: Error | undefined;
  readonly finalized: boolean;
  res: Response | undefined;
  newResponse(body: null): Response;
}

export type HonoAuthzOptions<C extends HonoContext = HonoContext> = AdapterOptions<
  [request: Request, context: C]
>;

type Next = () => Promise<void>;

/** Hono middleware that opens a run for each request and sets its principal. */
export function authzMiddleware<C extends HonoContext = HonoContext>(
  options: HonoAuthzOptions<C>,
): (context: HonoContext, next: Next) => Promise<void> {
  const gate = new Gate('authzMiddleware', options);
  return async function authz(context, next) {
    const { raw, routeIndex } = context.req;
    const exchange = new Exchange(gate, raw.method, pathOfRequest(raw));
    exchange.findRoute = () => endpointOf(exchange, routesFrom(context, routeIndex));
    let own: Response | undefined;
    const response = await serve(exchange, {
      parameters: [raw, context],
      // Only earlier middleware can have set a header.
      kept: routeIndex > 0 ? new Headers(context.newResponse(null).headers) : undefined,
      admit: () => admit(exchange, routesFrom(context, routeIndex)),
      async handle() {
        await next();
        exchange.notice(context.error);
        if (!context.finalized) throw new Error('A Hono handler returned no Response.');
        return (own = context.res as Response);
      },
    });
    if (response === own) return;
    // Hono would otherwise copy the old response's headers to the new one.
    context.res = undefined;
    context.res = response;
  };
}

/** Hono middleware that needs an unrestricted grant for every action. */
export function requireScope(
  ...actions: [Action, ...Action[]]
): (context: unknown, next: Next) => Promise<void> {
  assertActions('requireScope', actions);
  return async function requireScope(context, next) {
    try {
      requireScopes(actions);
    } catch (error) {
      const run = currentRun();
      if (!run?.failure) throw error;
      // Hono's default error handler would log every denial with a stack.
      (context as HonoContext).res = toResponse(problemOf(run.failure, !!run.principal));
      return;
    }
    await next();
  };
}

/** A handler that does not take `next` ends the chain. A sub-application's are wrapped. */
function isFinal({ handler }: HonoRoute): boolean {
  let inner = handler as HonoRoute['handler'] & { __COMPOSED_HANDLER?: HonoRoute['handler'] };
  while (inner.__COMPOSED_HANDLER) inner = inner.__COMPOSED_HANDLER;
  return inner.length < 2;
}

/** Those after the adapter that may answer the request. */
function routesFrom(context: HonoContext, index: number): readonly HonoRoute[] {
  const later = context.req.matchedRoutes.slice(index + 1);
  const last = later.findIndex(isFinal);
  return last < 0 ? later : later.slice(0, last + 1);
}

function toRoute({ method }: Exchange, { path }: HonoRoute): Route {
  // Hono answers every HEAD request with the GET route.
  return { method: method === 'HEAD' ? 'GET' : method, paths: spellingsOf(path) };
}

function endpointOf(exchange: Exchange, routes: readonly HonoRoute[]): Route | undefined {
  const endpoint = routes.findLast((route) => isFinal(route) || route.method !== 'ALL');
  return endpoint && toRoute(exchange, endpoint);
}

/** One public name must account for every handler: as its route, or as middleware above it. */
function admit(exchange: Exchange, routes: readonly HonoRoute[]): void {
  const isOpen = exchange.gate.opening(exchange.method, exchange.path).some((name) =>
    routes.every((one) => {
      const route = toRoute(exchange, one);
      const isAbove = (path: string): boolean =>
        path.endsWith('/*') && name.isUnder(path.slice(0, -2));
      return name.covers(route) || (!isFinal(one) && route.paths.some(isAbove));
    }),
  );
  if (!isOpen) exchange.refuseAnonymous();
}

import type { Action } from '../decide/action';
import { currentRun } from '../enforce/context';
import { problemOf } from '../http/answer';
import { isCorsHeader } from '../http/cors';
import { Exchange } from '../http/exchange';
import { Gate } from '../http/gate';
import type { AdapterOptions } from '../http/options';
import { type Route, spellingsOf } from '../http/route-names';
import { assertActions, requireScopes } from '../http/scopes';
import { type HonoHandler, type HonoRoute, isFinal, matchedPairs, routesFrom } from './hono-routes';
import { toResponse } from './respond';
import { pathOfRequest, serve } from './serve';

/** The part of Hono's `Context` that is used, so that these types need no Hono installed. */
export interface HonoContext {
  readonly req: {
    readonly raw: Request;
    readonly routeIndex: number;
    readonly matchedRoutes?: readonly HonoRoute[];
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

/** By context, under `anonymous: 'pass'`. */
const exchanges = new WeakMap<object, Exchange>();
const asking = new WeakSet<HonoHandler>();

/** Hono middleware that opens a run for each request and sets its principal. */
export function authzMiddleware<C extends HonoContext = HonoContext>(
  options: HonoAuthzOptions<C>,
): (context: HonoContext, next: Next) => Promise<void> {
  const gate = new Gate('authzMiddleware', options);
  return async function authz(context, next) {
    if (exchanges.get(context)?.gate.agreesWith(gate)) return next();
    const { raw, routeIndex } = context.req;
    const exchange = new Exchange(gate, raw.method, pathOfRequest(raw));
    exchange.findRoute = () => endpointOf(exchange, routesFrom(context.req, routeIndex));
    if (gate.passesAnonymous) {
      exchanges.set(context, exchange);
      askBetweenHandlers(context);
    }
    // Only earlier middleware can have set a header.
    const kept = new Headers(routeIndex > 0 ? context.newResponse(null).headers : undefined);
    let own: Response | undefined;
    const response = await serve(exchange, {
      parameters: [raw, context],
      kept,
      admit: () => admit(exchange, routesFrom(context.req, routeIndex)),
      async handle() {
        await next();
        exchange.notice(context.error);
        // Hono itself reports a handler that gave no response.
        own = context.finalized ? context.res : undefined;
        if (gate.passesAnonymous && exchange.failure) {
          own?.headers.forEach((value, name) => isCorsHeader(name) && kept.set(name, value));
        }
        return own as Response;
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

/** Makes each later handler act as whoever the handlers before it have authenticated. */
function askBetweenHandlers(context: HonoContext): void {
  for (const pair of matchedPairs(context.req)?.slice(context.req.routeIndex + 1) ?? []) {
    const [handler] = pair;
    if (asking.has(handler)) continue;
    pair[0] = (given, next) => {
      const exchange = exchanges.get(given);
      if (!exchange) return handler(given, next);
      const proceed = (): unknown => {
        const { problem } = exchange;
        return problem ? toResponse(problem) : exchange.enterAfresh(() => handler(given, next));
      };
      const { raw } = (given as HonoContext).req;
      const loading = exchange.awaitsPrincipal ? exchange.identify(raw, given) : undefined;
      return loading ? loading.then(proceed) : proceed();
    };
    asking.add(pair[0]);
  }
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

import { Exchange } from '../http/exchange';
import { Gate } from '../http/gate';
import type { AdapterOptions } from '../http/options';
import type { RouteName } from '../http/route-names';
import { pathOfRequest, serve } from './serve';

export type FetchAuthzOptions<R extends Request = Request> = AdapterOptions<[request: R]>;

/** Runs a fetch handler, such as a Next.js route handler, in a run of its own for each request. */
export function withAuthz<R extends Request = Request, Rest extends unknown[] = []>(
  options: FetchAuthzOptions<R>,
  handler: (request: R, ...rest: Rest) => Response | PromiseLike<Response>,
): (request: R, ...rest: Rest) => Promise<Response> {
  const gate = new Gate('withAuthz', options);
  return (request, ...rest) => {
    const exchange = new Exchange(gate, request.method, pathOfRequest(request));
    exchange.findRoute = () => gate.index?.routeOf(exchange.method, exchange.path);
    return serve(exchange, {
      parameters: [request],
      admit: () => admit(exchange, rest[0]),
      handle: () => handler(request, ...rest),
    });
  };
}

/** No router says which route this is, so the manifest and Next.js's `params` stand in for one. */
async function admit(exchange: Exchange, context: unknown): Promise<void> {
  const { gate, method, path } = exchange;
  const route = gate.index?.routeOf(method, path);
  // HEAD may be an export of its own; only the manifest can show that GET answers it.
  let names = gate.opening(method, path, route).filter((name) => route ?? name.allows(method));
  if (typeof context === 'object' && context !== null && 'params' in context) {
    const given = Object.keys((await context.params) ?? {});
    names = names.filter((name) => takes(name, given));
  }
  if (names.length === 0) exchange.refuseAnonymous();
}

function takes({ paths }: RouteName, given: readonly string[]): boolean {
  return paths.some((path) => {
    const wanted = path.match(/(?<=:)\w+/g) ?? [];
    return (
      wanted.every((name) => given.includes(name)) &&
      (path.includes('*') || wanted.length === given.length)
    );
  });
}

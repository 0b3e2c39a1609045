export type HonoHandler = (context: object, next: () => Promise<void>) => unknown;

export interface HonoRoute {
  readonly method: string;
  readonly path: string;
  readonly handler: { readonly length: number };
}

/** Hono calls the first, and shows the second. Every request to a route shares the pair. */
type Pair = [HonoHandler, HonoRoute];

let matchKey: symbol | undefined;

/** What `hono/route` reads. Early releases of Hono 4 have only `matchedRoutes`. */
export function matchedPairs(request: object): Pair[] | undefined {
  const read = (key: symbol | undefined): [[Pair][]] | undefined =>
    key && Reflect.get(request, key);
  // An application may load two copies of Hono, each with a key of its own.
  if (!read(matchKey)) {
    const keys = Object.getOwnPropertySymbols(Object.getPrototypeOf(request));
    matchKey = keys.find((key) => Array.isArray(read(key)?.[0]));
  }
  return read(matchKey)?.[0].map(([pair]) => pair);
}

/** A handler that does not take `next` ends the chain. A sub-application's are wrapped. */
export function isFinal({ handler }: HonoRoute): boolean {
  let inner = handler as HonoRoute['handler'] & { __COMPOSED_HANDLER?: HonoRoute['handler'] };
  while (inner.__COMPOSED_HANDLER) inner = inner.__COMPOSED_HANDLER;
  return inner.length < 2;
}

/** Those after `index` that may answer the request. */
export function routesFrom(
  request: { readonly matchedRoutes?: readonly HonoRoute[] },
  index: number,
): readonly HonoRoute[] {
  const all = request.matchedRoutes ?? matchedPairs(request)?.map(([, route]) => route);
  if (!all) throw new Error('authzctx does not support this version of Hono.');
  const later = all.slice(index + 1);
  const last = later.findIndex(isFinal);
  return last < 0 ? later : later.slice(0, last + 1);
}

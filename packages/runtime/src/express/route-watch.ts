import type { Request } from 'express';
import type { NodeExchange } from '../http/node-exchange';
import { joinPaths, type Route, spellingsOf } from '../http/route-names';
import { type Handler, type Layer, passingRejections } from './layers';

interface ExpressRoute {
  readonly path: unknown;
  stack: readonly Layer[];
}

type Watched = Request & { [WATCH]: RouteWatch };

const WATCH = Symbol('authzctx.routeWatch');
/** Stands for a mount path whose parameters cannot be told from its literal segments. */
const UNKNOWN_MOUNT = '/?';
const wrappedLayers = new WeakMap<ExpressRoute, number>();

/**
 * Express chooses a route after the middleware has run, and has no hook for it. It does assign
 * `request.route` before each route and `request.baseUrl` at each mount, so this watches both.
 */
export class RouteWatch {
  readonly exchange: NodeExchange;
  /** Called before each handler of a route. It may fail the run. */
  beforeHandler: (() => void) | undefined;
  route: ExpressRoute | undefined;
  baseUrl = '';
  private mounts: Map<string, string> | undefined;
  private chosen: { route: ExpressRoute; layer: Layer; mount: string } | undefined;

  constructor(exchange: NodeExchange, request: Request) {
    this.exchange = exchange;
    const { route, baseUrl = '' } = request;
    (request as Watched)[WATCH] = this;
    Object.defineProperty(request, 'route', ROUTE);
    Object.defineProperty(request, 'baseUrl', BASE_URL);
    request.route = route;
    request.baseUrl = baseUrl;
    exchange.findRoute = () => this.chosenRoute();
  }

  /** The pattern of the path at which the current router or middleware is mounted. */
  get mount(): string {
    return this.mounts?.get(this.baseUrl) ?? this.baseUrl;
  }

  moveTo(baseUrl: string, parameters: object | undefined): void {
    if (baseUrl.length > this.baseUrl.length) {
      const added = baseUrl.slice(this.baseUrl.length);
      const pattern = mountPattern(this.mount, added, parameters ?? {});
      if (this.mounts || pattern !== baseUrl) (this.mounts ??= new Map()).set(baseUrl, pattern);
    }
    this.baseUrl = baseUrl;
  }

  /** Says whether the handler may run. */
  choose(route: ExpressRoute, layer: Layer): boolean {
    this.chosen = { route, layer, mount: this.mount };
    this.beforeHandler?.();
    this.exchange.refuseEarly();
    return !this.exchange.refuseIfFailed();
  }

  private chosenRoute(): Route | undefined {
    if (!this.chosen) return undefined;
    const { route, layer, mount } = this.chosen;
    const paths = [route.path]
      .flat(Infinity)
      .flatMap((path) => (typeof path === 'string' ? spellingsOf(path) : String(path)))
      .map((path) => joinPaths(mount, path));
    return { method: layer.method?.toUpperCase() ?? this.exchange.method, paths };
  }
}

const ROUTE: PropertyDescriptor & ThisType<Watched> = {
  configurable: true,
  enumerable: true,
  get() {
    return this[WATCH].route;
  },
  set(route: ExpressRoute | undefined) {
    this[WATCH].route = route;
    // Express 4.0 keeps a route's only handler by itself.
    if (typeof route?.stack === 'function') route.stack = [{ handle: route.stack }];
    if (Array.isArray(route?.stack)) wrapHandlers(route);
  },
};

const BASE_URL: PropertyDescriptor & ThisType<Watched> = {
  configurable: true,
  enumerable: true,
  get() {
    return this[WATCH].baseUrl;
  },
  set(baseUrl: string | undefined) {
    this[WATCH].moveTo(baseUrl ?? '', this.params);
  },
};

/** Express keeps no mount pattern, so this puts the parameters' names back in the matched text. */
function mountPattern(parent: string, added: string, parameters: object): string {
  const entries = Object.entries(parameters);
  if (entries.length === 0) return parent + added;
  const inherited = parent.split('/');
  const segments = added.split('/');
  const values = segments.map(decode);
  for (const [name, value] of entries) {
    if (inherited.includes(`:${name}`)) continue;
    const at = values.indexOf(value);
    if (at < 0 || at !== values.lastIndexOf(value)) return parent + UNKNOWN_MOUNT;
    segments[at] = `:${name}`;
  }
  return parent + segments.join('/');
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function wrapHandlers(route: ExpressRoute): void {
  const done = wrappedLayers.get(route) ?? 0;
  if (done === route.stack.length) return;
  wrappedLayers.set(route, route.stack.length);
  // A function of four parameters is an error handler.
  for (const layer of route.stack.slice(done)) if (layer.handle.length < 4) wrap(route, layer);
}

/** Re-enters the run at the handler, whatever context the middleware before it called back in. */
function wrap(route: ExpressRoute, layer: Layer): void {
  const { handle } = layer;
  const wrapped: Handler = (request, response, next) => {
    const watch = (request as Partial<Watched>)[WATCH];
    if (!watch) return handle(request, response, next);
    if (!watch.choose(route, layer)) return undefined;
    const { exchange } = watch;
    const passing = passingRejections(layer, handle, exchange);
    return exchange.enterAfresh(() => passing(request, response, next));
  };
  Object.defineProperty(wrapped, 'name', { value: handle.name });
  layer.handle = Object.assign(wrapped, handle);
}

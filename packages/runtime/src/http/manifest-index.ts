import type { RouteManifest, RouteNeeds } from '../decide/routes';
import type { RouteFacts } from '../enforce/run-source';
import { isRouteName, type Route, RouteName } from './route-names';

/** Finds a request's entry in the route manifest. */
export class ManifestIndex {
  private readonly manifest: RouteManifest;
  /** The most specific first. */
  private readonly names: readonly RouteName[];
  private readonly byPath = new Map<string, RouteName[]>();

  constructor(manifest: RouteManifest) {
    this.manifest = manifest;
    this.names = Object.keys(manifest.routes)
      .filter(isRouteName)
      .map((name) => new RouteName(name))
      .map((name) => ({ name, rank: rankOf(name) }))
      .sort((a, b) => Number(a.rank > b.rank) - Number(a.rank < b.rank))
      .map(({ name }) => name);
    for (const name of this.names) {
      for (const path of name.paths) {
        const key = path.toLowerCase();
        this.byPath.set(key, [...(this.byPath.get(key) ?? []), name]);
      }
    }
  }

  /** The route that the path selects, where no router has said. */
  routeOf(method: string, path: string): Route | undefined {
    const found = this.names.find(
      (name) =>
        (name.allows(method) || (method === 'HEAD' && name.method === 'GET')) && name.matches(path),
    );
    return found && { method: found.allows(method) ? method : 'GET', paths: found.paths };
  }

  /** What each entry that may be the route's says of it. */
  needsOf(route: Route): RouteNeeds[] {
    return this.entriesOf(route).flatMap(({ name }) => this.manifest.routes[name] ?? []);
  }

  factsOf(route: Route, requestPath: string, scopes: readonly string[]): RouteFacts {
    const entries = this.entriesOf(route);
    const entry = entries.find((name) => name.matches(requestPath)) ?? entries[0];
    const listed = (entry && this.manifest.routes[entry.name]?.actions) ?? [];
    const name = entry?.name ?? `${route.method} ${route.paths[0]}`;
    const outsideManifest = scopes.filter((scope) => !listed.includes(scope));
    return outsideManifest.length > 0 ? { route: name, outsideManifest } : { route: name };
  }

  private entriesOf(route: Route): RouteName[] {
    return route.paths
      .flatMap((path) => this.byPath.get(path.toLowerCase()) ?? [])
      .filter((name) => name.allows(route.method));
  }
}

/** Sorts a literal segment before a parameter before a wildcard, then HEAD before GET before ALL. */
function rankOf({ paths, method }: RouteName): string {
  const segments = (paths[0] ?? '')
    .split('/')
    .map((segment) =>
      segment.includes('*') ? 4 : /^:\w+$/.test(segment) ? 3 : segment.includes(':') ? 2 : 1,
    );
  return `${segments.join('')}0${method === 'HEAD' ? 0 : method === 'ALL' ? 2 : 1}`;
}

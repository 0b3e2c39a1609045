import type * as TS from 'typescript';
import { addTo } from '../tracing/code-index';
import type { Source, Tracer, Value } from '../tracing/model';
import { COMPUTED_PATH, joinPath, namesOf, pathsOf, prefixesOf } from './endpoint';
import type { Discovery, Endpoint, Step } from './endpoint';
import { endsRequest, passesOn } from './passing';
import { findRegistrations, type Registration } from './registrations';
import type { Framework } from './router-values';

const NOT_MOUNTED =
  'its router is not mounted anywhere that can be followed, so a prefix or middleware may be missing';

interface Layer {
  readonly path: string;
  readonly step: Step;
  /** Set for a step of an earlier route, which covers only these methods and its exact path. */
  readonly methods?: readonly string[];
  /** The arms of the `if`s that it is added in. */
  readonly branches?: readonly TS.Node[];
}

/** The calls that lead to a registration, outermost first. */
function placesOf({ node, scope }: Source): TS.Node[] {
  return [...(scope?.call ? placesOf(scope.call) : []), node];
}

function branchesOf({ ts }: Tracer, call: Source): TS.Node[] {
  const branches: TS.Node[] = [];
  for (const place of placesOf(call)) {
    for (let node = place; node.parent; node = node.parent) {
      if (ts.isIfStatement(node.parent) && node.parent.expression !== node) branches.push(node);
    }
  }
  return branches;
}

/** In the order of execution. Across files that is not known, and middleware is put first. */
function compare(a: Registration, b: Registration): number {
  const others = placesOf(b.call);
  for (const [depth, place] of placesOf(a.call).entries()) {
    const other = others[depth];
    if (place === other) continue;
    if (place.getSourceFile() === other?.getSourceFile()) return place.end - other.end;
    break;
  }
  return Number(b.kind === 'middleware') - Number(a.kind === 'middleware');
}

/** Whether middleware at `layer` runs for every request to `route`, for some, or for none. */
function coverage(layer: string, route: string, isPrefix: boolean): 'all' | 'some' | 'none' {
  const [mounted = [], asked = []] = [layer, route].map((path) => path.split('/').filter(Boolean));
  let found: 'all' | 'some' = 'all';
  for (const [depth, segment] of mounted.entries()) {
    const other = asked[depth];
    if (/^\{?\*/.test(segment)) return found;
    if (other === undefined) return 'none';
    if (segment.startsWith(':') || segment.toLowerCase() === other.toLowerCase()) continue;
    if (other.includes('*')) return 'some';
    if (!other.includes(':')) return 'none';
    found = 'some';
  }
  return isPrefix || mounted.length === asked.length ? found : 'none';
}

function stepsBefore(layers: Layer[], method: string, path: string, framework: Framework): Step[] {
  return layers.flatMap(({ path: layer, step, methods }) => {
    const hasMethod = !methods || methods.includes('all') || methods.includes(method);
    if (!hasMethod && method !== 'all') return [];
    const covered = coverage(layer, path, !methods && framework !== 'hono');
    if (covered === 'none') return [];
    return { ...step, isOptional: step.isOptional || covered === 'some' || !hasMethod };
  });
}

/** The endpoints of Express, Fastify and Hono applications. */
export function routerEndpoints(discovery: Discovery): Endpoint[] {
  const { t } = discovery;
  const byRouter = new Map<string, Registration[]>();
  const all = findRegistrations(discovery);
  for (const one of all) addTo(byRouter, one.router.value.id, one);
  for (const registrations of byRouter.values()) registrations.sort(compare);

  /** A router that was made through calls that could not be matched is known by its place. */
  function idsOf(child: Value): string[] {
    if (byRouter.has(child.id) || child.kind !== 'opaque') return [child.id];
    const alike = all.map(({ router }) => router.value).filter(({ node }) => node === child.node);
    return [...new Set(alike.map(({ id }) => id))];
  }

  const endpoints: Endpoint[] = [];

  function addRoute(
    route: Registration & { kind: 'route' },
    prefix: string,
    layers: Layer[],
    doubt?: string,
  ): void {
    const { node } = route.call;
    const { framework } = route.router;
    const methods = route.methods.map((method) => method.toLowerCase());
    const known = route.path.length > 0 ? pathsOf(discovery, route.path, node) : undefined;
    // Most often a helper that nothing calls.
    if (!known && doubt)
      return discovery.warn(node, 'a route with no known path or mount is not listed.');
    // Middleware that is added under a condition, which this route is not, may be absent.
    const own = branchesOf(t, route.call);
    const certain = layers.map((layer) =>
      layer.branches?.some((branch) => !own.includes(branch))
        ? { ...layer, step: { ...layer.step, isOptional: true } }
        : layer,
    );
    for (const path of known ?? ['*']) {
      const whole = joinPath(prefix, path);
      for (const method of methods) {
        const steps = [...stepsBefore(certain, method, whole, framework), ...route.steps];
        for (const name of namesOf(method, whole)) {
          endpoints.push({ name, node, steps, doubt: known ? doubt : COMPUTED_PATH });
        }
      }
    }
    if (framework === 'fastify') return;
    // `all('/admin/*', guard)` is middleware for the routes after it.
    const isPassing = route.steps.at(-1)?.values.some((one) => passesOn(t, one, framework));
    for (const path of known ?? []) {
      if (!isPassing && !methods.includes('all') && !path.includes('*')) continue;
      for (const step of route.steps) {
        const isOptional = step.isOptional || !isPassing;
        layers.push({ path: joinPath(prefix, path), methods, step: { ...step, isOptional } });
      }
    }
  }

  function addFallback(
    { call, step }: Registration & { kind: 'middleware' },
    mounted: string,
    layers: Layer[],
    doubt?: string,
  ): void {
    for (const path of [mounted, joinPath(mounted, '*')]) {
      const before = stepsBefore(layers, 'all', path, 'express');
      for (const name of namesOf('all', path)) {
        endpoints.push({
          name,
          node: call.node,
          steps: [...before, step],
          doubt,
          isFallback: true,
        });
      }
    }
  }

  /** `layers` grows as the walk goes on: middleware covers only what is added after it. */
  function walk(id: string, outer: string, layers: Layer[], above: string[], doubt?: string): void {
    const registrations = above.includes(id) ? [] : (byRouter.get(id) ?? []);
    const isFastify = registrations[0]?.router.framework === 'fastify';
    // Fastify's hooks cover their whole plugin, whatever the order.
    const isEarly = (one: Registration): boolean =>
      isFastify && (one.kind === 'middleware' || (one.kind === 'mount' && !!one.isShared));
    for (const one of [
      ...registrations.filter(isEarly),
      ...registrations.filter((each) => !isEarly(each)),
    ]) {
      const { node } = one.call;
      const prefix = joinPath(
        outer,
        ...one.router.base.flatMap((part) => prefixesOf(discovery, [part], node)),
      );
      if (one.kind === 'route') addRoute(one, prefix, layers, doubt);
      else if (one.kind === 'middleware') {
        const paths = pathsOf(discovery, one.path, node);
        const { values } = one.step;
        if (one.router.framework === 'express' && values.length > 0 && values.every(endsRequest)) {
          for (const path of paths?.length ? paths : [''])
            addFallback(one, joinPath(prefix, path), layers, paths ? doubt : COMPUTED_PATH);
        }
        const step = paths ? one.step : { ...one.step, isOptional: true };
        for (const path of paths?.length ? paths : ['*'])
          layers.push({ path: joinPath(prefix, path), step, branches: branchesOf(t, one.call) });
      } else {
        for (const path of prefixesOf(discovery, one.path, node)) {
          const inherited = isFastify && !one.isShared ? [...layers] : layers;
          for (const child of idsOf(one.child))
            walk(child, joinPath(prefix, path), inherited, [...above, id], doubt);
        }
      }
    }
  }

  const mounted = new Set(all.flatMap((one) => (one.kind === 'mount' ? idsOf(one.child) : [])));
  for (const [id, [first]] of byRouter) {
    if (!mounted.has(id)) walk(id, '', [], [], first?.router.isRoot ? undefined : NOT_MOUNTED);
  }
  return endpoints;
}

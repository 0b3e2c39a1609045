import type * as TS from 'typescript';
import { argumentOf, calleeNameOf, receiverOf } from '../tracing/calls';
import { foreignOf, originOf } from '../tracing/libraries';
import type { Opaque, Scope, Tracer, Value } from '../tracing/model';
import { textsOf, valuesOf } from '../tracing/values';
import { METHODS } from './endpoint';

export type Framework = 'express' | 'fastify' | 'hono';

export const FRAMEWORKS: ReadonlyMap<string, Framework> = new Map([
  ['express', 'express'],
  ['express-serve-static-core', 'express'],
  ['express-promise-router', 'express'],
  ['fastify', 'fastify'],
  ['hono', 'hono'],
]);

const ROUTER_TYPE = /^(Express|Application|I?Router|FastifyInstance|Hono(Base)?)$/;
const ROUTER_MAKER = /^(default|e|express|Router|fastify|Hono)$/;

/** An application or a router, as one expression sees it. */
export interface Router {
  /** The call that made it, or the parameter that receives it. */
  readonly value: Opaque;
  readonly framework: Framework;
  /** An application, which need not be mounted. */
  readonly isRoot: boolean;
  /** From Hono's `basePath`. */
  readonly base: readonly Value[];
  /** The path of `route(path).get(…)`, or of the previous link in a Hono chain. */
  readonly path?: readonly Value[];
}

export function routersAt(t: Tracer, node: TS.Node, scope: Scope): Router[] {
  return valuesOf(t, node, scope).flatMap((value) => routersOf(t, value));
}

export function routersOf(t: Tracer, value: Value): Router[] {
  if (value.kind !== 'opaque') return [];
  return t.once(
    `router ${value.id}`,
    () => findRouters(t, value),
    () => [],
  );
}

function findRouters(t: Tracer, value: Opaque): Router[] {
  const { ts } = t;
  const origin = originOf(t, value);
  const made = origin && FRAMEWORKS.get(origin.from);
  if (origin && made && ROUTER_MAKER.test(origin.name)) {
    const isRoot = origin.name !== 'Router' && origin.from !== 'express-promise-router';
    return [{ value, framework: made, isRoot, base: [] }];
  }
  const { symbol } = t.checker.getTypeAtLocation(value.node);
  const [declared] = symbol?.declarations ?? [];
  const framework = FRAMEWORKS.get((declared && t.packageOf(declared)) ?? '');
  const node = ts.isAwaitExpression(value.node) ? value.node.expression : value.node;
  const receiver = ts.isCallExpression(node) && receiverOf(t, node);
  const chained = receiver ? routersAt(t, receiver, value.scope) : [];
  if (ts.isCallExpression(node) && chained.length > 0) {
    const name = calleeNameOf(t, node);
    const first = argumentOf(t, { node, scope: value.scope }, 0);
    const isPath = first.length > 0 && textsOf(t, first) !== undefined;
    return chained.map((router) => {
      if (name === 'basePath') return { ...router, base: [...router.base, ...first] };
      if (router.framework === 'hono')
        return isPath && METHODS.includes(name) ? { ...router, path: first } : router;
      return name === 'route' && router.framework === 'express'
        ? { ...router, path: first }
        : router;
    });
  }
  // A router that a package exports has its routes in that package.
  if (!framework || !ROUTER_TYPE.test(symbol.name) || foreignOf(t, value)) return [];
  return [{ value, framework, isRoot: /^(Express|Application)$/.test(symbol.name), base: [] }];
}

import type * as TS from 'typescript';
import { declarationsAt, innermost, resolveAlias } from '../../support/syntax';
import { argumentOf, argumentsOf, calleeNameOf, enter, receiverOf } from '../tracing/calls';
import type { Call } from '../tracing/code-index';
import { inEachContext } from '../tracing/contexts';
import { declaredValues } from '../tracing/declarations';
import { originOf } from '../tracing/libraries';
import { memberOf, optionOf } from '../tracing/members';
import { opaque, type Source, type Tracer, type Value } from '../tracing/model';
import { itemsOf, textsOf, valuesAt, valuesOf } from '../tracing/values';
import { METHODS, type Discovery, type Step } from './endpoint';
import { FRAMEWORKS, routersAt, routersOf, type Router } from './router-values';

/** One call that adds something to a router. */
export type Registration = {
  readonly router: Router;
  readonly call: Source<Call>;
  readonly path: readonly Value[];
} & (
  | { readonly kind: 'route'; readonly methods: readonly string[]; readonly steps: readonly Step[] }
  | { readonly kind: 'middleware'; readonly step: Step }
  // A plugin wrapped by fastify-plugin shares its parent's hooks and prefix.
  | { readonly kind: 'mount'; readonly child: Value; readonly isShared?: boolean }
);

const CALLS = [...METHODS, 'use', 'route', 'on', 'param', 'register', 'addHook', 'mount', ''];
const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
];

const ROUTE_STEPS = new RegExp(`\\b(${HOOKS.join('|')}|handler)\\b`);

export function findRegistrations({ t, warn }: Discovery): Registration[] {
  if (![...t.index.imports.keys()].some((name) => FRAMEWORKS.has(name.split('/')[0] ?? '')))
    return [];
  return CALLS.flatMap((name) => t.index.memberCalls.get(name) ?? [])
    .filter((node) => mayRegister(t, node))
    .flatMap((node) => inEachContext(t, node))
    .flatMap((call) => {
      const routers = routersAt(t, receiverOf(t, call.node) ?? call.node, call.scope);
      const name = calleeNameOf(t, call.node);
      if (name === 'mount' && routers.length > 0) {
        warn(call.node, 'the routes that this mounts are missing, or lack its prefix.');
      } else if (routers.length === 0 && METHODS.includes(name) && isOnRouterType(t, call.node)) {
        warn(call.node, 'a route on a router that cannot be followed is not listed.');
      }
      return routers.flatMap((router) =>
        calledNamesOf(t, call).flatMap((one) => registrationsOf(t, router, call, one)),
      );
    });
}

/** A quick test by types, which spares tracing every `map.get`. Untyped code has to be traced. */
function mayRegister(t: Tracer, call: Call): boolean {
  const receiver = receiverOf(t, call);
  if (!receiver || !call.arguments?.length) return false;
  const type = t.checker.getTypeAtLocation(receiver).getNonNullableType();
  return (type.flags & t.ts.TypeFlags.Any) !== 0 || isOnRouterType(t, call);
}

function isOnRouterType(t: Tracer, call: Call): boolean {
  const type = t.checker.getTypeAtLocation(receiverOf(t, call) ?? call).getNonNullableType();
  const declared = ['all', 'addHook'].flatMap((name) => type.getProperty(name)?.declarations ?? []);
  return declared.some((one) => FRAMEWORKS.has(t.packageOf(one) ?? ''));
}

function calledNamesOf(t: Tracer, { node, scope }: Source<Call>): string[] {
  const callee = innermost(t.ts, node.expression);
  if (!t.ts.isElementAccessExpression(callee)) return [calleeNameOf(t, node)];
  return textsOf(t, valuesOf(t, callee.argumentExpression, scope)) ?? ['all'];
}

/** One step for each argument, and for each item of a list among them. */
function stepsOf(t: Tracer, sources: readonly Source[]): Step[] {
  return sources.flatMap((source) => stepsAmong(t, valuesAt(t, source), source.node));
}

function stepsAmong(t: Tracer, values: readonly Value[], node: TS.Node): Step[] {
  const items = itemsOf(values);
  if (items) return stepsOf(t, items);
  const lists = values.flatMap((one) => (one.kind === 'list' ? stepsOf(t, one.items()) : []));
  const single = values.filter(({ kind }) => kind !== 'list');
  const steps = [...lists, ...(single.length > 0 ? [{ node, values: single }] : [])];
  return single.length < values.length
    ? steps.map((step) => ({ ...step, isOptional: true }))
    : steps;
}

function isPath(t: Tracer, values: readonly Value[]): boolean {
  return values.some((value) => {
    if (value.kind === 'list') return isPath(t, valuesAt(t, value.items()[0]));
    if (value.kind !== 'opaque') return value.kind === 'text';
    const type = t.checker.getTypeAtLocation(value.node).getNonNullableType();
    const isText = t.checker.isTypeAssignableTo(type, t.checker.getStringType());
    return type.symbol?.name === 'RegExp' || (isText && !(type.flags & t.ts.TypeFlags.Any));
  });
}

function hookSteps(t: Tracer, options: readonly Value[], node: TS.Node): Step[] {
  return [...HOOKS, 'handler'].flatMap((hook) => stepsAmong(t, optionOf(t, options, hook), node));
}

function registrationsOf(
  t: Tracer,
  router: Router,
  call: Source<Call>,
  name: string,
): Registration[] {
  const { framework } = router;
  const args = argumentsOf(t, call);
  const first = valuesAt(t, args[0]);
  const at = { router, call };
  const route = (
    methods: readonly string[],
    path: readonly Value[],
    given: Step[],
  ): Registration[] => {
    const steps = given.map((step) => ({ ...step, mayAnswer: step !== given.at(-1) }));
    return steps.length > 0 ? [{ ...at, kind: 'route', methods, path, steps }] : [];
  };
  const middleware = (path: readonly Value[], step: Step): Registration => ({
    ...at,
    kind: 'middleware',
    path,
    step,
  });

  if (METHODS.includes(name)) {
    const isChained = router.path && (framework === 'express' || !isPath(t, first));
    const steps = stepsOf(t, args.slice(isChained ? 0 : 1)).flatMap((step) =>
      step.values.every(({ kind }) => kind === 'object')
        ? hookSteps(t, step.values, step.node)
        : step,
    );
    return route([name], isChained ? (router.path ?? []) : first, steps);
  }
  switch (`${framework} ${name}`) {
    case 'hono on':
      return route(textsOf(t, first) ?? ['all'], valuesAt(t, args[1]), stepsOf(t, args.slice(2)));
    case 'fastify route': {
      const path = ['url', 'path'].flatMap((key) => optionOf(t, first, key));
      const methods = textsOf(t, optionOf(t, first, 'method'));
      const steps = hookSteps(t, first, call.node);
      const unread = [{ node: call.node, values: first }];
      return route(methods?.length ? methods : ['all'], path, steps.length > 0 ? steps : unread);
    }
    case 'fastify addHook':
      if (textsOf(t, first)?.includes('onRoute')) {
        // What it adds to each route is not worked out, so the routes are incomplete.
        return valuesAt(t, args[1]).flatMap((hook) =>
          hook.kind === 'function' && ROUTE_STEPS.test(hook.node.getText())
            ? middleware([], { node: call.node, values: [opaque(t, hook.node, hook.scope)] })
            : [],
        );
      }
      if (textsOf(t, first)?.every((hook) => !HOOKS.includes(hook))) return [];
      return stepsOf(t, args.slice(1)).map((step) => middleware([], step));
    case 'fastify register': {
      const path = optionOf(t, valuesAt(t, args[1]), 'prefix');
      return first
        .flatMap((plugin) => pluginsOf(t, plugin))
        .map((plugin) => ({ ...at, kind: 'mount', ...plugin, path: plugin.isShared ? [] : path }));
    }
    case 'express param':
      return stepsOf(t, args.slice(1)).map((step) => middleware([], { ...step, isOptional: true }));
    case 'express use':
    case 'hono use':
    case 'hono route': {
      const path = isPath(t, first) || name === 'route' ? first : [];
      return stepsOf(t, args.slice(path === first ? 1 : 0)).flatMap((step): Registration[] => {
        const children = step.values.flatMap((value) => routersOf(t, value));
        if (children.length === 0) return isErrorHandler(step) ? [] : [middleware(path, step)];
        return children.map((child) => ({ ...at, kind: 'mount', path, child: child.value }));
      });
    }
    default:
      return [];
  }
}

const isErrorHandler = ({ values }: Step): boolean =>
  values.every((value) => value.kind === 'function' && value.node.parameters.length === 4);

/** The instance that a Fastify plugin receives. */
function pluginsOf(
  t: Tracer,
  plugin: Value,
  isShared = false,
): { child: Value; isShared: boolean }[] {
  if (plugin.kind === 'function') {
    const [instance] = plugin.node.parameters;
    return instance ? [{ child: opaque(t, instance.name, enter(t, plugin)), isShared }] : [];
  }
  const origin = originOf(t, plugin);
  if (origin?.from === 'fastify-plugin') {
    const keeps = argumentOf(t, origin, 1).some((options) => memberOf(t, options, 'encapsulate'));
    return argumentOf(t, origin, 0).flatMap((inner) => pluginsOf(t, inner, !keeps));
  }
  if (plugin.kind !== 'opaque') return [];
  // `register(import('./routes.js'))`
  const type = t.checker.getAwaitedType(t.checker.getTypeAtLocation(plugin.node));
  const exported = declarationsAt(t, plugin.node).length === 0 && type?.getProperty('default');
  const declarations = exported ? (resolveAlias(t, exported).declarations ?? []) : [];
  return declaredValues(t, declarations, plugin)
    .filter(({ id }) => id !== plugin.id)
    .flatMap((inner) => pluginsOf(t, inner));
}

import type * as TS from 'typescript';
import { argumentOf, argumentsOf, enter, returnedBy } from '../tracing/calls';
import { instanceOf } from '../tracing/classes';
import { inEachContext } from '../tracing/contexts';
import { decoratorsOf } from '../tracing/decorators';
import { foreignCallAt, originOf, type ForeignCall } from '../tracing/libraries';
import { memberOf, optionOf } from '../tracing/members';
import { made, type Tracer, type Value } from '../tracing/model';
import { flattened, textsOf, valuesAt } from '../tracing/values';
import { joinPath, prefixesOf, type Discovery, type Step } from './endpoint';

/** For each kind of enhancer: its decorator, the call and the token that make it global, its method. */
const ENHANCERS = [
  ['UseGuards', 'useGlobalGuards', 'APP_GUARD', 'canActivate'],
  ['UseInterceptors', 'useGlobalInterceptors', 'APP_INTERCEPTOR', 'intercept'],
  ['UsePipes', 'useGlobalPipes', 'APP_PIPE', 'transform'],
] as const;

/** What a NestJS application sets for all its controllers. */
export interface NestApplication {
  readonly prefix: string;
  /** Paths that the global prefix leaves out. */
  readonly unprefixed: readonly { readonly path: string; readonly method?: string }[];
  /** Present with URI versioning. */
  readonly versioning?: { readonly prefix: string; readonly defaults: readonly Value[] };
  readonly modulePaths: ReadonlyMap<TS.Node, string>;
  readonly steps: readonly Step[];
}

export function nestCalls(t: Tracer, name: string): ForeignCall[] {
  return (t.index.memberCalls.get(name) ?? [])
    .filter((node) => foreignCallAt(t, node, undefined)?.from.startsWith('@nestjs/'))
    .flatMap((node) => inEachContext(t, node))
    .flatMap(({ node, scope }) => foreignCallAt(t, node, scope) ?? []);
}

export const allArgumentsOf = (t: Tracer, call: ForeignCall): Value[] =>
  argumentsOf(t, call).flatMap((one) => flattened(t, valuesAt(t, one)));

/** The name of a library's constant, such as the `URI` of `VersioningType.URI`. */
export const constantNameOf = (value: Value | undefined): string | undefined =>
  value?.kind === 'opaque' ? value.node.getText().split('.').at(-1) : undefined;

/** One step for each of the project's own enhancers. A library's runs none of its code. */
export function enhancerSteps(
  t: Tracer,
  enhancers: readonly Value[],
  method: string,
  node: TS.Node,
): Step[] {
  return enhancers.flatMap((enhancer) => {
    const origin = originOf(t, enhancer);
    if (origin?.name === 'mixin') return enhancerSteps(t, argumentOf(t, origin, 0), method, node);
    const instance = enhancer.kind === 'class' ? instanceOf(t, enhancer) : enhancer;
    const values = instance.kind === 'function' ? [instance] : memberOf(t, instance, method);
    return values ? { node, values } : [];
  });
}

export function decoratedSteps(t: Tracer, decorators: readonly ForeignCall[]): Step[] {
  return ENHANCERS.flatMap(([decorator, , , method]) =>
    decorators
      .filter(({ name }) => name === decorator)
      .flatMap((call) => enhancerSteps(t, allArgumentsOf(t, call), method, call.node)),
  );
}

/** The guards, interceptors and pipes of every route, each with the method that Nest calls. */
export function globalEnhancers(t: Tracer): { values: Value[]; method: string; node: TS.Node }[] {
  const providers = (t.index.members.get('provide') ?? [])
    .map(({ parent }) => parent)
    .filter(t.ts.isObjectLiteralExpression)
    .map((node) => made(t, 'object', node, undefined));
  return ENHANCERS.flatMap(([, setter, token, method]) => [
    ...nestCalls(t, setter).map((call) => ({
      values: allArgumentsOf(t, call),
      method,
      node: call.node,
    })),
    ...providers
      .filter((provider) => constantNameOf(memberOf(t, provider, 'provide')?.[0]) === token)
      .map((provider) => {
        const given = ['useClass', 'useExisting', 'useValue'].flatMap((key) =>
          optionOf(t, [provider], key),
        );
        const built = optionOf(t, [provider], 'useFactory').flatMap((factory) =>
          factory.kind === 'function' ? returnedBy(t, enter(t, factory)) : [],
        );
        return { values: [...given, ...built], method, node: provider.node };
      }),
  ]);
}

function globalSteps(t: Tracer): Step[] {
  const enhancers = globalEnhancers(t).flatMap(({ values, method, node }) =>
    enhancerSteps(t, values, method, node),
  );
  // Which routes a middleware covers is not worked out, so any may pass through it.
  const middleware = nestCalls(t, 'apply')
    .flatMap((call) => enhancerSteps(t, allArgumentsOf(t, call), 'use', call.node))
    .map((step) => ({ ...step, isOptional: true }));
  return [...middleware, ...enhancers];
}

/** The path that `RouterModule.register` gives to each controller. */
function modulePathsOf(discovery: Discovery): Map<TS.Node, string> {
  const { t } = discovery;
  const paths = new Map<TS.Node, string>();
  function visit(entries: readonly Value[], outer: string, at: TS.Node): void {
    for (const entry of flattened(t, entries)) {
      if (entry.kind === 'class') {
        const options = decoratorsOf(t, entry.node, 'Module').flatMap((call) =>
          argumentOf(t, call, 0),
        );
        for (const controller of flattened(t, optionOf(t, options, 'controllers'))) {
          if (controller.kind === 'class') paths.set(controller.node, outer);
        }
      } else if (entry.kind === 'object') {
        const [path = ''] = prefixesOf(discovery, optionOf(t, [entry], 'path'), at);
        for (const key of ['module', 'children'])
          visit(optionOf(t, [entry], key), joinPath(outer, path), at);
      }
    }
  }
  for (const call of nestCalls(t, 'register')) {
    if (call.from === '@nestjs/core') visit(argumentOf(t, call, 0), '', call.node);
  }
  return paths;
}

function versioningOf(t: Tracer): NestApplication['versioning'] {
  const [call] = nestCalls(t, 'enableVersioning');
  if (!call) return undefined;
  const option = (key: string): Value[] => optionOf(t, argumentOf(t, call, 0), key);
  if ((constantNameOf(option('type')[0]) ?? 'URI') !== 'URI') return undefined;
  const prefix = option('prefix');
  return {
    prefix: prefix.length === 0 ? 'v' : (textsOf(t, prefix)?.[0] ?? ''),
    defaults: option('defaultVersion'),
  };
}

export function readNestApplication(discovery: Discovery): NestApplication {
  const { t } = discovery;
  const [call] = nestCalls(t, 'setGlobalPrefix');
  const excluded = call ? flattened(t, optionOf(t, argumentOf(t, call, 1), 'exclude')) : [];
  return {
    prefix: (call && prefixesOf(discovery, argumentOf(t, call, 0), call.node)[0]) ?? '',
    unprefixed: excluded.flatMap((one) =>
      (textsOf(t, memberOf(t, one, 'path') ?? [one]) ?? []).map((path) => ({
        path,
        method: constantNameOf(memberOf(t, one, 'method')?.[0]),
      })),
    ),
    versioning: versioningOf(t),
    modulePaths: modulePathsOf(discovery),
    steps: globalSteps(t),
  };
}

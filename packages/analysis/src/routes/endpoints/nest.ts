import type * as TS from 'typescript';
import { RouteName } from '../../../../runtime/src/http/route-names';
import { textOfName } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { argumentOf } from '../tracing/calls';
import { instanceOf, lineageOf } from '../tracing/classes';
import { decoratorsOf } from '../tracing/decorators';
import { originOf, type ForeignCall } from '../tracing/libraries';
import { memberOf, optionOf } from '../tracing/members';
import { opaque, type Instance, type Tracer, type Value } from '../tracing/model';
import { flattened, textsOf, valuesOf } from '../tracing/values';
import { COMPUTED_PATH, joinPath, METHODS, namesOf } from './endpoint';
import type { Discovery, Endpoint, Step } from './endpoint';
import { allArgumentsOf, constantNameOf, decoratedSteps, enhancerSteps } from './nest-application';
import { readNestApplication, type NestApplication } from './nest-application';

const VERBS = new Map<string, string>([
  ...[...METHODS, 'search'].map((verb) => [verb, verb] as const),
  ['sse', 'get'],
]);

const isNest = ({ from }: ForeignCall): boolean => from === '@nestjs/common';

/** A controller's methods, each as the nearest class declares it. */
export function methodsOf(t: Tracer, controller: Instance): TS.MethodDeclaration[] {
  const all = lineageOf(t, controller).flatMap(({ node }) =>
    node.members.filter(t.ts.isMethodDeclaration),
  );
  const nearest = all.filter(({ body }) => body).reverse();
  return [...new Map(nearest.map((method) => [textOfName(method.name), method])).values()];
}

/** The function given to `createParamDecorator`, and the pipes given to the decorator it made. */
function customParameterSteps(t: Tracer, parameter: TS.ParameterDeclaration): Step[] {
  const calls = (t.ts.getDecorators(parameter) ?? []).flatMap(({ expression }) =>
    valuesOf(t, expression, undefined),
  );
  return calls.flatMap((call) => {
    if (call.kind !== 'opaque' || !t.ts.isCallExpression(call.node)) return [];
    const { node, scope } = call;
    return valuesOf(t, node.expression, scope).flatMap((decorator) => {
      const origin = originOf(t, decorator);
      if (origin?.name !== 'createParamDecorator') return [];
      const given = [origin, { ...origin, node, scope }].flatMap((one) => allArgumentsOf(t, one));
      return enhancerSteps(t, given, 'transform', node);
    });
  });
}

/** What a request to a controller's method passes through, and whether it is declared public. */
export function nestHandlingOf(
  t: Tracer,
  controller: Instance,
  method: TS.MethodDeclaration,
): Pick<Endpoint, 'steps' | 'isPublic'> {
  const holders = [...lineageOf(t, controller).map(({ node }) => node), method];
  const decorators = holders.flatMap((node) => decoratorsOf(t, node));
  const ours = decorators.filter(({ from }) => from === RUNTIME_PACKAGE);
  const pipes = method.parameters
    .flatMap((parameter) => decoratorsOf(t, parameter))
    .flatMap((call) => enhancerSteps(t, allArgumentsOf(t, call), 'transform', call.node));
  const steps: Step[] = [
    ...ours.map(({ node, scope }) => ({ node, values: [opaque(t, node, scope)] })),
    ...decoratedSteps(t, decorators),
    ...pipes,
    ...method.parameters.flatMap((parameter) => customParameterSteps(t, parameter)),
    { node: method.name, values: memberOf(t, controller, textOfName(method.name)) ?? [] },
  ];
  // As at run time, a base class cannot make its subclasses public.
  const isPublic = [controller.node, method].some((node) =>
    decoratorsOf(t, node, 'Public').some(({ from }) => from === RUNTIME_PACKAGE),
  );
  return { steps, isPublic };
}

function versionsOf(
  t: Tracer,
  { versioning }: NestApplication,
  given: readonly Value[],
): string[] | undefined {
  const versions = flattened(t, given.length > 0 ? given : (versioning?.defaults ?? []));
  if (!versioning || versions.length === 0) return [''];
  const all = versions.map((one) =>
    constantNameOf(one) === 'VERSION_NEUTRAL'
      ? ['']
      : textsOf(t, [one])?.map((text) => versioning.prefix + text),
  );
  return all.every((one) => one !== undefined) ? all.flat() : undefined;
}

function prefixFor(application: NestApplication, verb: string, path: string): string {
  const isExcluded = application.unprefixed.some(({ path: excluded, method = 'ALL' }) => {
    const name = new RouteName(`${method} ${joinPath(excluded)}`);
    return name.allows(verb.toUpperCase()) && name.matches(path);
  });
  return isExcluded ? '' : application.prefix;
}

function controllerEndpoints(
  t: Tracer,
  application: NestApplication,
  node: TS.ClassLikeDeclaration,
  mark: ForeignCall,
): Endpoint[] {
  const controller = instanceOf(t, { node, scope: undefined });
  const options = argumentOf(t, mark, 0);
  const segmentsOf = (values: readonly Value[]): string[] | undefined =>
    values.length === 0 ? [''] : textsOf(t, values);
  const bases = segmentsOf(
    options.flatMap((one) => (one.kind === 'object' ? optionOf(t, [one], 'path') : one)),
  );

  return methodsOf(t, controller).flatMap((method) => {
    const decorators = decoratorsOf(t, method).filter(isNest);
    const own = decorators
      .filter(({ name }) => name === 'Version')
      .flatMap((call) => argumentOf(t, call, 0));
    const versions = versionsOf(
      t,
      application,
      own.length > 0 ? own : optionOf(t, options, 'version'),
    );
    return decorators.flatMap((call) => {
      const verb = VERBS.get(call.name.toLowerCase());
      if (!verb) return [];
      const paths = segmentsOf(argumentOf(t, call, 0));
      const { steps, isPublic } = nestHandlingOf(t, controller, method);
      const doubt = bases && paths && versions ? undefined : COMPUTED_PATH;
      return (bases ?? ['*'])
        .flatMap((base) =>
          (paths ?? ['*']).map((path) =>
            joinPath(application.modulePaths.get(node) ?? '', base, path),
          ),
        )
        .flatMap((path) =>
          (versions ?? ['*']).flatMap((version) =>
            namesOf(verb, prefixFor(application, verb, path), version, path),
          ),
        )
        .map((name) => ({
          name,
          node: method.name,
          steps: [...application.steps, ...steps],
          isPublic,
          doubt,
        }));
    });
  });
}

export function nestEndpoints(discovery: Discovery): Endpoint[] {
  const { t } = discovery;
  const controllers = t.index.classes.flatMap((node) =>
    decoratorsOf(t, node, 'Controller')
      .filter(isNest)
      .map((mark) => ({ node, mark })),
  );
  if (controllers.length === 0) return [];
  const application = readNestApplication(discovery);
  return controllers.flatMap(({ node, mark }) => controllerEndpoints(t, application, node, mark));
}

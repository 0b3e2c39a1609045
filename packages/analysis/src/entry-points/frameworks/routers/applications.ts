import type * as TS from 'typescript';
import type { Discovery, Step } from '../../../routes/endpoints/endpoint';
import { findRegistrations, type Registration } from '../../../routes/endpoints/registrations';
import { type Framework, routersAt } from '../../../routes/endpoints/router-values';
import { argumentOf, receiverOf } from '../../../routes/tracing/calls';
import type { Call } from '../../../routes/tracing/code-index';
import { inEachContext } from '../../../routes/tracing/contexts';
import { foreignOf, originOf } from '../../../routes/tracing/libraries';
import type { Tracer } from '../../../routes/tracing/model';
import { innermost } from '../../../support/syntax';
import { RUNTIME_PACKAGE } from '../../../support/tools';
import { descendantsOf } from '../../authentication/chains';
import { functionsOfStep, nodesRunBy, wordAt } from '../../authentication/step-code';

/** An application that is not mounted in another. */
export interface Application {
  /** Such as `express()`. */
  readonly creation: Call;
  /** fastify-cli makes it, and `creation` is the call that first loads its plugins. */
  readonly isLoaded?: boolean;
  readonly hasAdapter: boolean;
  /** The `use` calls that give it an Express error handler. */
  readonly errorHandlers: readonly Call[];
}

export interface Layout {
  readonly registrations: readonly Registration[];
  readonly applications: readonly Application[];
  /** Those that a registration's requests come through. All of them, where that is not known. */
  applicationsOf(call: TS.Node): readonly Application[];
}

/** The adapter, or the application's own call of `runAuthz`. */
export function opensRun(t: Tracer, step: Step): boolean {
  const isAdapter = step.values.some((value) => {
    const origin = originOf(t, value);
    return origin?.from === RUNTIME_PACKAGE && origin.name === 'authzMiddleware';
  });
  const opens = (node: TS.Node): boolean => wordAt(t, node) === 'runAuthz';
  return (
    isAdapter || functionsOfStep(t, step).some(({ node }) => nodesRunBy(t, node, 1).some(opens))
  );
}

const unawaited = ({ ts }: Tracer, node: TS.Node): TS.Node =>
  ts.isAwaitExpression(node) ? innermost(ts, node.expression) : node;

function creationsOf(t: Tracer, framework: Framework): Call[] {
  const { ts } = t;
  return t.index.files
    .filter(({ text }) => text.includes(`'${framework}`) || text.includes(`"${framework}`))
    .flatMap((file) => descendantsOf(t, file))
    .filter((node) => ts.isCallExpression(node) || ts.isNewExpression(node))
    .filter((node) => /^\w+(\.(default|fastify))?$/.test(node.expression.getText()))
    .filter((node) =>
      routersAt(t, node, undefined).some(
        (one) =>
          one.framework === framework &&
          one.isRoot &&
          one.value.node === node &&
          originOf(t, one.value)?.from.endsWith(framework),
      ),
    );
}

/** The calls of a method, each with the place where its receiver was made. */
function callsOn(
  t: Tracer,
  method: string,
): { maker: TS.Node; call: ReturnType<typeof inEachContext<Call>>[0] }[] {
  return (t.index.memberCalls.get(method) ?? [])
    .flatMap((node) => inEachContext(t, node))
    .flatMap((call) =>
      routersAt(t, receiverOf(t, call.node) ?? call.node, call.scope).map(({ value }) => ({
        maker: unawaited(t, value.node),
        call,
      })),
    );
}

export function layoutOf(discovery: Discovery, framework: Framework): Layout {
  const { t } = discovery;
  const registrations = t
    .once(
      'registrations',
      () => findRegistrations(discovery),
      () => [],
    )
    .filter(({ router }) => router.framework === framework);
  const makerOf = ({ router }: Registration): TS.Node => unawaited(t, router.value.node);
  // Sets, because a base controller's one `Router()` is mounted on itself once for each subclass.
  const parentsOf = new Map<TS.Node, Set<TS.Node>>();
  for (const one of registrations) {
    if (one.kind !== 'mount' || one.child.kind !== 'opaque') continue;
    parentsOf.set(
      one.child.node,
      (parentsOf.get(one.child.node) ?? new Set<TS.Node>()).add(makerOf(one)),
    );
  }
  function topsOf(maker: TS.Node, below: readonly TS.Node[] = []): TS.Node[] {
    const parents = below.includes(maker) ? undefined : parentsOf.get(maker);
    if (!parents) return [maker];
    return [...new Set([...parents].flatMap((parent) => topsOf(parent, [...below, maker])))];
  }

  const plugins = callsOn(t, 'register').filter(({ call }) =>
    argumentOf(t, call, 0).some(
      (one) => one.kind === 'opaque' && foreignOf(t, one)?.from === RUNTIME_PACKAGE,
    ),
  );
  const adapted = [
    ...plugins.map(({ maker }) => maker),
    ...registrations
      .filter((one) => one.kind === 'middleware' && opensRun(t, one.step))
      .map(makerOf),
  ].flatMap((maker) => topsOf(maker));
  const creations = creationsOf(t, framework).filter((one) => topsOf(one).includes(one));
  // A plugin that is loaded by a path, as @fastify/autoload's are, may belong to any application.
  const isAdaptedSomewhere =
    framework === 'fastify' && adapted.some((top) => !creations.includes(top as Call));
  const handlesErrors = callsOn(t, 'use').filter(({ call }) =>
    argumentOf(t, call, 0).some(
      (one) => one.kind === 'function' && one.node.parameters.length === 4,
    ),
  );
  const loader = callsOn(t, 'register').find(({ call }) =>
    /autoload/i.test(call.node.arguments?.[0]?.getText() ?? ''),
  );
  const isLoaded = framework === 'fastify' && creations.length === 0;
  const applications = (isLoaded && loader ? [loader.call.node] : creations).map((creation) => ({
    creation,
    isLoaded,
    hasAdapter: isAdaptedSomewhere || adapted.includes(creation),
    errorHandlers: handlesErrors
      .filter(({ maker }) => maker === creation)
      .map(({ call }) => call.node),
  }));
  return {
    registrations,
    applications,
    applicationsOf(call) {
      const tops = registrations
        .filter((one) => one.call.node === call)
        .flatMap((one) => topsOf(makerOf(one)));
      const known = applications.filter(({ creation }) => tops.includes(creation));
      if (known.length > 0) return known;
      if (applications.length > 0 || adapted.length === 0) return applications;
      // Something outside the project makes the application.
      return [{ creation: call as Call, hasAdapter: true, errorHandlers: [] }];
    },
  };
}

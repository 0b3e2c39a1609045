import type * as TS from 'typescript';
import type { Step } from '../../routes/endpoints/endpoint';
import { argumentOf, argumentsOf } from '../../routes/tracing/calls';
import { inEachContext } from '../../routes/tracing/contexts';
import { originOf } from '../../routes/tracing/libraries';
import type { FunctionValue, Source, Tracer, Value } from '../../routes/tracing/model';
import { flattened, textsOf, valuesAt } from '../../routes/tracing/values';
import { declarationsAt, functionOf, lastNameOf, textOfName } from '../../support/syntax';
import { descendantsOf } from './chains';

const MAX_DEPTH = 3;

/** What Fastify's `decorate('name', value)` has put on the instance or the request. */
function decorations(t: Tracer, name: string): readonly Value[] {
  return ['decorate', 'decorateRequest']
    .flatMap((method) => t.index.memberCalls.get(method) ?? [])
    .flatMap((node) => inEachContext(t, node))
    .filter((call) => textsOf(t, argumentOf(t, call, 0))?.includes(name))
    .flatMap((call) => argumentOf(t, call, 1));
}

function functionsBehind(t: Tracer, value: Value, depth: number): FunctionValue[] {
  const among = (values: readonly Value[]): FunctionValue[] =>
    depth < MAX_DEPTH
      ? flattened(t, values).flatMap((one) => functionsBehind(t, one, depth + 1))
      : [];
  const given = (sources: readonly Source[]): FunctionValue[] =>
    among(sources.flatMap((source) => valuesAt(t, source)));
  if (value.kind === 'function')
    return [value, ...given(value.scope?.args?.() ?? []).filter(isHandler)];
  if (value.kind === 'object') {
    return given(
      value.node.properties
        .map((one) => ({ ...value, node: (one as TS.PropertyAssignment).initializer ?? one }))
        .filter(({ node }) => t.ts.isFunctionLike(node)),
    );
  }
  if (value.kind !== 'opaque') return [];
  // A bypass gives its work's result, and that work is over before any request comes.
  if (originOf(t, value)?.name === 'runAuthzWithoutRequest') return [];
  if (t.ts.isCallExpression(value.node))
    return given(argumentsOf(t, { ...value, node: value.node }));
  const origin = originOf(t, value);
  if (origin) return given(argumentsOf(t, origin));
  return among(decorations(t, textOfName(lastNameOf(t.ts, value.node))));
}

/** A factory's other arguments, such as a loader or a service's method, take no request. */
const isHandler = ({ node }: FunctionValue): boolean =>
  /^(_|_?(req|request|c|ctx|context)|\{[^]*)$/.test(node.parameters[0]?.name.getText() ?? '_');

/** The project's functions that a step runs: itself, or those that a wrapper was given. */
export function functionsOfStep(t: Tracer, { values }: Step): FunctionValue[] {
  const found = values.flatMap((value) => functionsBehind(t, value, 0));
  return [...new Map(found.map((one) => [one.id, one])).values()];
}

/** The project's function that this node calls by name. */
export function calleeAt(t: Tracer, node: TS.Node): TS.FunctionLikeDeclaration | undefined {
  if (!t.ts.isCallExpression(node)) return undefined;
  const callee = functionOf(t, declarationsAt(t, node.expression));
  return callee && t.isProjectFile(callee.getSourceFile()) ? callee : undefined;
}

/** Every node of some code, and of the project's functions that it calls, a few calls deep. */
export function nodesRunBy(t: Tracer, code: TS.Node, depth = MAX_DEPTH): readonly TS.Node[] {
  const find = (): TS.Node[] => {
    const own = descendantsOf(t, code);
    const callees = depth > 0 ? own.flatMap((node) => calleeAt(t, node) ?? []) : [];
    return [...new Set([...own, ...callees.flatMap((one) => nodesRunBy(t, one, depth - 1))])];
  };
  return t.once(`nodes run by ${t.idOf(code)} ${depth}`, find, () => []);
}

/** The text of a name or a literal, and '' for any other node. */
export function wordAt({ ts }: Tracer, node: TS.Node): string {
  return ts.isIdentifier(node) || ts.isLiteralExpression(node) || ts.isTemplateLiteralToken(node)
    ? node.text
    : '';
}

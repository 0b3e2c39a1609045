import type * as TS from 'typescript';
import { spellingsOf } from '../../../../runtime/src/http/route-names';
import { textValue, type Tracer, type Value } from '../tracing/model';
import { flattened, joined, textsOf, valuesOf } from '../tracing/values';

/** A middleware, guard or handler. Its values are alternatives. */
export interface Step {
  readonly node: TS.Node;
  readonly values: readonly Value[];
  /** Only some requests pass through it. */
  readonly isOptional?: boolean;
  /** A route's own middleware, which may answer in the handler's place, as a cache does. */
  readonly mayAnswer?: boolean;
}

export interface Endpoint {
  readonly name: string;
  /** Where it is declared. An rpc that nothing implements has no place in the code. */
  readonly node: TS.Node | undefined;
  readonly steps: readonly Step[];
  readonly isPublic?: boolean;
  /** A handler mounted with `use`. Most only answer 404, so one that needs nothing is not listed. */
  readonly isFallback?: boolean;
  /** Why its name or its steps may be incomplete. */
  readonly doubt?: string;
}

export interface Discovery {
  readonly t: Tracer;
  /** What the config gives for a prefix that is known only at run time. */
  readonly prefix: string | undefined;
  warn(node: TS.Node, message: string): void;
}

export const METHODS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'all'];

export const COMPUTED_PATH = 'its path is known only at run time';

export const joinPath = (...parts: string[]): string =>
  `/${parts
    .flatMap((part) => part.split('/'))
    .filter(Boolean)
    .join('/')}`;

/** One name for each choice of the path's optional parts. */
export function namesOf(method: string, ...parts: string[]): string[] {
  const whole = joinPath(...parts)
    .replaceAll('/{/', '{/')
    .replaceAll(' ', '%20');
  return spellingsOf(whole).map((path) => `${method.toUpperCase()} ${joinPath(path)}`);
}

/** Splits `${base}/rows` or `base + '/rows'` into its computed start and its known ends. */
function splitPath(
  t: Tracer,
  value: Value,
): { start: readonly Value[]; ends: string[] } | undefined {
  const { ts } = t;
  if (value.kind !== 'opaque') return undefined;
  const { node, scope } = value;
  const of = (part: TS.Node): readonly Value[] => valuesOf(t, part, scope);
  let parts: (readonly Value[])[] = [];
  if (ts.isTemplateExpression(node) && node.head.text === '') {
    parts = node.templateSpans.flatMap((span) => [
      of(span.expression),
      [textValue(span.literal.text)],
    ]);
  } else if (ts.isBinaryExpression(node)) parts = [of(node.left), of(node.right)];
  const [start, ...rest] = parts;
  const ends = start && textsOf(t, joined(t, rest) ?? [value]);
  return ends?.every((end) => /^(\/|$)/.test(end)) && start ? { start, ends } : undefined;
}

/** The texts of a route's path, which may start with a computed prefix. */
export function pathsOf(
  discovery: Discovery,
  values: readonly Value[],
  at: TS.Node,
): string[] | undefined {
  const paths = flattened(discovery.t, values).map((value) => {
    const known = textsOf(discovery.t, [value]);
    const split = known ? undefined : splitPath(discovery.t, value);
    if (!split) return known;
    return prefixesOf(discovery, split.start, at).flatMap((start) =>
      split.ends.map((end) => start + end),
    );
  });
  return paths.every((one) => one !== undefined) ? paths.flat() : undefined;
}

/** The texts of a prefix. The config stands in for one that is computed. */
export function prefixesOf(discovery: Discovery, values: readonly Value[], at: TS.Node): string[] {
  const { t, prefix, warn } = discovery;
  if (values.length === 0) return [''];
  const known = pathsOf(discovery, values, at);
  if (known || prefix !== undefined) return known ?? [prefix ?? ''];
  const [fallback = ''] = values.flatMap((value) => textsOf(t, [value]) ?? []);
  const taken = fallback ? `"${fallback}" is assumed` : 'route names leave it out';
  warn(at, `this prefix is known only at run time, so ${taken}. Set routes.prefix in the config.`);
  return [fallback];
}

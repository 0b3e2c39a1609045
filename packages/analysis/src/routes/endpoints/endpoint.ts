import type * as TS from 'typescript';
import { spellingsOf } from '../../../../runtime/src/http/route-names';
import type { Tracer, Value } from '../tracing/model';
import { textsOf } from '../tracing/values';

/** A middleware, guard or handler. Its values are alternatives. */
export interface Step {
  readonly node: TS.Node;
  readonly values: readonly Value[];
  /** Only some requests pass through it. */
  readonly isOptional?: boolean;
}

export interface Endpoint {
  readonly name: string;
  /** Where it is declared. An rpc that nothing implements has no place in the code. */
  readonly node: TS.Node | undefined;
  readonly steps: readonly Step[];
  readonly isPublic?: boolean;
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

/** The texts of a prefix. The config stands in for one that is computed. */
export function prefixesOf(
  { t, prefix, warn }: Discovery,
  values: readonly Value[],
  at: TS.Node,
): string[] {
  if (values.length === 0) return [''];
  const known = textsOf(t, values);
  if (known || prefix !== undefined) return known ?? [prefix ?? ''];
  const [fallback = ''] = values.flatMap((value) => textsOf(t, [value]) ?? []);
  const taken = fallback ? `"${fallback}" is assumed` : 'route names leave it out';
  warn(at, `this prefix is known only at run time, so ${taken}. Set routes.prefix in the config.`);
  return [fallback];
}

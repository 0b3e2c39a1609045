import type * as TS from 'typescript';
import { argumentsOf } from './calls';
import { originOf, type ForeignCall } from './libraries';
import type { Tracer, Value } from './model';
import { flattened, valuesAt, valuesOf } from './values';

/** A node's library decorators, also those that the project's own return or compose. */
export function decoratorsOf(t: Tracer, node: TS.Node, name?: string): ForeignCall[] {
  const written = (t.ts.canHaveDecorators(node) && t.ts.getDecorators(node)) || [];
  const open = (value: Value): ForeignCall[] => {
    const call = originOf(t, value);
    if (call?.name !== 'applyDecorators') return call ? [call] : [];
    return argumentsOf(t, call).flatMap((one) => flattened(t, valuesAt(t, one)).flatMap(open));
  };
  return written
    .flatMap(({ expression }) => valuesOf(t, expression, undefined).flatMap(open))
    .filter((call) => name === undefined || call.name === name);
}

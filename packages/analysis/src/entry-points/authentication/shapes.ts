import type * as TS from 'typescript';
import { returnedExpressionsOf } from '../../routes/tracing/calls';
import type { Tracer } from '../../routes/tracing/model';

/** The best first: beside a `user` or a `userId`, an `id` is a session's or a token's. */
const PATHS = ['userId', 'user_id', 'user', 'id', 'sub', '_id', 'uid', 'uuid'];

function idPathIn(t: Tracer, given: TS.Type, at: TS.Node, depth: number): string[] | undefined {
  const { checker } = t;
  const type = (checker.getAwaitedType?.(given) ?? given).getNonNullableType();
  for (const part of type.isUnion() ? type.types : [type]) {
    for (const key of PATHS) {
      const member = part.getProperty(key);
      if (member && key !== 'user') return [key];
      if (!member || depth > 0) continue;
      const inner = checker.getTypeOfSymbolAtLocation(member, at);
      const rest = inner.flags & t.ts.TypeFlags.Any ? ['id'] : idPathIn(t, inner, at, depth + 1);
      if (rest) return [key, ...rest];
    }
  }
  return undefined;
}

/** Where a value that stands for a user holds that user's id, by its type. */
export const idPathOf = (t: Tracer, value: TS.Node): string[] | undefined =>
  idPathIn(t, t.checker.getTypeAtLocation(value), value, 0);

/** The same, of a function's result. One branch that gives `any` does not hide the others. */
export const idPathOfResult = (t: Tracer, fn: TS.Node): string[] | undefined =>
  returnedExpressionsOf(t, fn)
    .map((one) => idPathOf(t, one))
    .find(Boolean);

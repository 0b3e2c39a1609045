import type * as TS from 'typescript';
import type { MethodStatus, RepositoryMethod } from '../model';
import { signaturesOf } from '../repositories/members';
import type { Tools } from '../support/tools';
import type { Wrappers } from './wrappers';

/** Whether every overload returns a wrapper on every path. Exemptions are not looked at. */
export function returnStatusOf(
  { ts }: Tools,
  { outcomesOf, wrapperKindOf }: Wrappers,
  { type }: RepositoryMethod,
): MethodStatus {
  const results = signaturesOf(type).map((signature) => signature.getReturnType());
  const isAny = (outcome: TS.Type): boolean => (outcome.flags & ts.TypeFlags.Any) !== 0;
  // The compiler's stand-ins for a type it could not find are `any` under another name.
  const isError = (outcome: TS.Type): boolean =>
    isAny(outcome) && (outcome as { intrinsicName?: string }).intrinsicName !== 'any';
  if (results.length === 0) {
    return { kind: 'unscoped', problem: isError(type) ? 'unresolved' : 'any', returnType: type };
  }
  const wrappers = new Set(results.flatMap(outcomesOf).flatMap((o) => wrapperKindOf(o) ?? []));
  for (const returnType of results) {
    const bare = outcomesOf(returnType).filter((outcome) => !wrapperKindOf(outcome));
    if (bare.length === 0) continue;
    if (bare.some(isError)) return { kind: 'unscoped', problem: 'unresolved', returnType };
    if (bare.some(isAny)) return { kind: 'unscoped', problem: 'any', returnType };
    const problem = wrappers.size > 0 ? 'partlyWrapped' : 'unwrapped';
    return { kind: 'unscoped', problem, returnType };
  }
  return { kind: 'scoped', wrappers };
}

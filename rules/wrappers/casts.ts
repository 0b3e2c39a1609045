import type { Analysis } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { type Held, wrapperTypesOf } from './types';

export interface CastFault {
  readonly problem: 'forged' | 'swapped' | 'dropped';
  readonly held: Held;
}

/** Whether calling a `source` a `target` makes a wrapper appear, change kind or vanish. */
export function faultOfCast(
  analysis: Analysis,
  source: TS.Type,
  target: TS.Type,
): CastFault | undefined {
  const { ts, wrapperKindOf } = analysis;
  const { heldIn, typesAt, isNullish } = wrapperTypesOf(analysis);
  const isNever = (type: TS.Type): boolean => (type.flags & ts.TypeFlags.Never) !== 0;

  for (const held of heldIn(target)) {
    const [had, claimed] = [typesAt(source, held.path), typesAt(target, held.path)];
    const fits = (type: TS.Type): boolean => {
      const kind = wrapperKindOf(type);
      if (kind) return claimed.some((one) => wrapperKindOf(one) === kind);
      if (isNever(type) || claimed.includes(type)) return true;
      return isNullish(type) && (claimed.some(isNullish) || had.some((one) => wrapperKindOf(one)));
    };
    const misfit = had.find((type) => !fits(type));
    if (misfit) return { problem: wrapperKindOf(misfit) ? 'swapped' : 'forged', held };
    // A value of another shape, such as an array called a promise. An absent one claims nothing.
    const isAbsent = typesAt(source, []).every((type) => isNullish(type) || isNever(type));
    const isAlternative = typesAt(target, []).filter((type) => !isNullish(type)).length > 1;
    if (had.length === 0 && !isAbsent && !isAlternative) return { problem: 'forged', held };
  }
  const lost = heldIn(source).find(
    ({ path }) => !typesAt(target, path).some((type) => wrapperKindOf(type)),
  );
  return lost && { problem: 'dropped', held: lost };
}

export function isRepositoryType(analysis: Analysis, type: TS.Type): boolean {
  return wrapperTypesOf(analysis)
    .alternativesOf(type)
    .flatMap((part) => (part.isIntersection() ? part.types : part))
    .flatMap(({ symbol, aliasSymbol }) => [
      ...(symbol?.declarations ?? []),
      ...(aliasSymbol?.declarations ?? []),
    ])
    .some((declaration) => analysis.repositoryAt(declaration));
}

/** What a function of this type returns, by its last overload. */
export function resultOf(type: TS.Type): TS.Type | undefined {
  return type.getCallSignatures().at(-1)?.getReturnType();
}

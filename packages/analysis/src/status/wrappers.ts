import type * as TS from 'typescript';
import type { WrapperKind } from '../model';
import { memo } from '../support/collections';
import { RUNTIME_PACKAGE, type Tools } from '../support/tools';

const BRANDS = { read: 'authzctxReadBrand', write: 'authzctxWriteBrand' } as const;

export interface Wrappers {
  wrapperKindOf(type: TS.Type): WrapperKind | undefined;
  /** Every type that a caller may hold after awaiting. `never` gives none. */
  outcomesOf(type: TS.Type): TS.Type[];
}

export function createWrappers({ ts, checker, packageOf, isStandard }: Tools): Wrappers {
  const isBrand = (declaration: TS.Declaration): boolean =>
    ts.isClassLike(declaration.parent) &&
    (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Private) !== 0 &&
    packageOf(declaration) === RUNTIME_PACKAGE;

  const wrapperKindOf = memo((type: TS.Type): WrapperKind | undefined => {
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return undefined;
    return (['read', 'write'] as const).find((kind) =>
      checker.getPropertyOfType(type, BRANDS[kind])?.declarations?.some(isBrand),
    );
  });

  function promisedBy(type: TS.Type): TS.Type | undefined {
    const { symbol } = type;
    const isPromise =
      /^Promise(Like)?$/.test(symbol?.name) && symbol.declarations?.some(isStandard);
    // Awaiting a promise of a type parameter would give `Awaited<T>` and hide the constraint.
    if (isPromise) return checker.getTypeArguments(type as TS.TypeReference)[0];
    return type.getProperty('then') && checker.getAwaitedType(type);
  }

  function outcomesOf(start: TS.Type): TS.Type[] {
    const outcomes: TS.Type[] = [];
    const types = new Set([start]);
    for (const type of types) {
      if (type.flags & ts.TypeFlags.Never) continue;
      if (type.isUnion()) {
        for (const part of type.types) types.add(part);
        continue;
      }
      const inner =
        type.flags & ts.TypeFlags.Instantiable
          ? checker.getBaseConstraintOfType(type)
          : promisedBy(type);
      if (inner && inner !== type) types.add(inner);
      else outcomes.push(type);
    }
    return outcomes;
  }

  return { wrapperKindOf, outcomesOf };
}

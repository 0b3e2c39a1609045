import type { Analysis, WrapperKind } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { memo } from '../../packages/analysis/src/support/collections';
import { partsOf } from '../../packages/analysis/src/support/syntax';

export const WRAPPER_NAMES = {
  read: 'ReadAuthzScopeRepoFilter',
  write: 'WriteAuthzScope',
} as const;

const PROMISE = /^Promise(Like)?$/;
const COLLECTION = /^((Readonly)?(Array|Set|Map)|Iterable|Observable|PromiseFulfilledResult)$/;
/** Recursive generic types have no bottom, so containers are opened only this far. */
const DEPTH = 4;
/** The keys of what a promise and a collection hold. No property's name has a space. */
export const [PROMISED, ELEMENT] = [' promised', ' element'];

export interface Held {
  readonly kind: WrapperKind;
  readonly wrapper: TS.Type;
  /** The keys that lead to the wrapper. Empty when the value is the wrapper. */
  readonly path: readonly string[];
}

export interface WrapperTypes {
  readonly alternativesOf: (type: TS.Type) => readonly TS.Type[];
  readonly declaredTypeOf: (symbol: TS.Symbol) => TS.Type;
  readonly heldBy: (node: TS.Expression) => readonly Held[];
  readonly heldIn: (type: TS.Type) => readonly Held[];
  readonly isLoose: (type: TS.Type) => boolean;
  readonly isNullish: (type: TS.Type) => boolean;
  readonly typesAt: (type: TS.Type, path: readonly string[]) => readonly TS.Type[];
}

function createWrapperTypes(analysis: Analysis): WrapperTypes {
  const { ts, checker, wrapperKindOf } = analysis;
  const { TypeFlags, SymbolFlags, SyntaxKind } = ts;
  // Asked at a node that is not a reference, the checker gives the declared type. 4.7 has no other way.
  // It must be a parsed node: at a made-up one, every type is `any`.
  const nowhere = (analysis.program.getSourceFiles()[0] as TS.SourceFile).endOfFileToken;
  const declaredTypeOf = (symbol: TS.Symbol): TS.Type =>
    checker.getTypeOfSymbolAtLocation(symbol, nowhere);

  /** A union's members, with each type parameter replaced by its constraint. */
  const alternativesOf = (type: TS.Type): readonly TS.Type[] =>
    partsOf(type).flatMap((part) =>
      part.flags & TypeFlags.Instantiable
        ? partsOf(checker.getBaseConstraintOfType(part) ?? part)
        : part,
    );

  function isPlainObject({ symbol }: TS.Type): boolean {
    if (!symbol || !(symbol.flags & (SymbolFlags.ObjectLiteral | SymbolFlags.TypeLiteral))) {
      return false;
    }
    const file = symbol.declarations?.[0]?.getSourceFile();
    return file !== undefined && analysis.isProjectFile(file);
  }

  /** What a promise, a collection or a plain object holds, by key. */
  const contentsOf = memo((type: TS.Type): (readonly [string, TS.Type])[] => {
    if (!(type.flags & TypeFlags.Object)) return [];
    const { target } = type as Partial<TS.TypeReference>;
    const name = type.symbol?.name ?? '';
    if (target) {
      const isCollection = target.objectFlags & ts.ObjectFlags.Tuple || COLLECTION.test(name);
      const key = isCollection ? ELEMENT : PROMISE.test(name) ? PROMISED : undefined;
      if (key) return checker.getTypeArguments(type as TS.TypeReference).map((one) => [key, one]);
    }
    if (!isPlainObject(type)) return [];
    return type.getProperties().map((property) => [property.name, declaredTypeOf(property)]);
  });

  const heldAtDepth = Array.from({ length: DEPTH + 1 }, (_, depth) =>
    memo((type: TS.Type): readonly Held[] =>
      alternativesOf(type).flatMap((part): Held[] => {
        const kind = wrapperKindOf(part);
        if (kind) return [{ kind, wrapper: part, path: [] }];
        if (depth === DEPTH) return [];
        return contentsOf(part).flatMap(([key, inner]) =>
          heldIn(inner, depth + 1).map((held) => ({ ...held, path: [key, ...held.path] })),
        );
      }),
    ),
  );

  /** Every wrapper that a value of this type may be or hold. */
  function heldIn(type: TS.Type, depth = 0): readonly Held[] {
    return heldAtDepth[depth]?.(type) ?? [];
  }

  /** Whether anything at all fits: `any`, `unknown`, `object`, `Object`, `{}`, `Record<string, any>`. */
  function isLoose(type: TS.Type): boolean {
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.NonPrimitive)) return true;
    if (!(type.flags & TypeFlags.Object)) return false;
    if (type.symbol?.name === 'Object') return true;
    const index = type.getStringIndexType();
    return (
      type.getProperties().length + type.getCallSignatures().length === 0 &&
      (!index || isLoose(index))
    );
  }

  /** The types found by following a path. `any` and its like stand for all that is inside them. */
  function typesAt(type: TS.Type, [key, ...rest]: readonly string[]): readonly TS.Type[] {
    const parts = alternativesOf(type);
    if (key === undefined) return parts;
    return parts.flatMap((part) => {
      if (isLoose(part)) return part;
      const property = part.getProperty(key);
      const inner = property
        ? [declaredTypeOf(property)]
        : contentsOf(part).flatMap(([name, content]) => (name === key ? content : []));
      return inner.flatMap((content) => typesAt(content, rest));
    });
  }

  /** Flow analysis is the costly part of typing a name, and the declared type mostly settles it. */
  const mayHold = memo((symbol: TS.Symbol): boolean => {
    const type = declaredTypeOf(symbol);
    return heldIn(type).length > 0 || typesAt(type, [ELEMENT]).some(isLoose);
  });

  /** The wrappers in an expression's value. Syntax that cannot give one costs no checker call. */
  function heldBy(node: TS.Expression): readonly Held[] {
    switch (node.kind) {
      case SyntaxKind.Identifier: {
        const { parent } = node;
        const symbol = ts.isShorthandPropertyAssignment(parent)
          ? checker.getShorthandAssignmentValueSymbol(parent)
          : checker.getSymbolAtLocation(node);
        if (!symbol || !mayHold(symbol)) return [];
        break;
      }
      case SyntaxKind.BinaryExpression: {
        const { kind } = (node as TS.BinaryExpression).operatorToken;
        if (kind < SyntaxKind.FirstAssignment || kind > SyntaxKind.LastAssignment) return [];
        break;
      }
      case SyntaxKind.AwaitExpression:
      case SyntaxKind.CallExpression:
      case SyntaxKind.NewExpression:
      case SyntaxKind.PropertyAccessExpression:
      case SyntaxKind.ElementAccessExpression:
      case SyntaxKind.NonNullExpression:
      case SyntaxKind.AsExpression:
      case SyntaxKind.TypeAssertionExpression:
      case SyntaxKind.TaggedTemplateExpression:
      case SyntaxKind.YieldExpression:
        break;
      default:
        return [];
    }
    return heldIn(checker.getTypeAtLocation(node));
  }

  const isNullish = (type: TS.Type): boolean =>
    (type.flags & (TypeFlags.Null | TypeFlags.Undefined | TypeFlags.Void)) !== 0;

  return { alternativesOf, declaredTypeOf, heldBy, heldIn, isLoose, isNullish, typesAt };
}

const known = new WeakMap<Analysis, WrapperTypes>();

/** Questions about where wrappers sit in types. The answers are kept for the whole program. */
export function wrapperTypesOf(analysis: Analysis): WrapperTypes {
  const types = known.get(analysis) ?? createWrapperTypes(analysis);
  known.set(analysis, types);
  return types;
}

/** The value is the wrapper, or a promise of it. */
export const isAwaitable = ({ path }: Held): boolean => path.every((key) => key === PROMISED);

import type { Analysis } from '@authzctx/analysis';
import type * as TS from 'typescript';

export type Timing = 'sync' | 'async' | 'lazy' | 'mixed' | 'untyped' | 'never';

export function isLoose({ ts }: Analysis, type: TS.Type): boolean {
  return (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) !== 0;
}

export function isVoid({ ts }: Analysis, type: TS.Type): boolean {
  return (type.flags & (ts.TypeFlags.Void | ts.TypeFlags.Undefined | ts.TypeFlags.Never)) !== 0;
}

export function unionMembersOf(type: TS.Type): readonly TS.Type[] {
  return type.isUnion() ? type.types : [type];
}

export function timingOf(analysis: Analysis, type: TS.Type): Timing {
  const { ts, checker } = analysis;
  if (isLoose(analysis, type)) return 'untyped';
  if (type.flags & ts.TypeFlags.Never) return 'never';
  const timings = new Set(
    unionMembersOf(type).map((member): Timing => {
      if (member.symbol?.name === 'Promise') return 'async';
      return checker.getPropertyOfType(checker.getApparentType(member), 'then') ? 'lazy' : 'sync';
    }),
  );
  if (timings.has('sync')) return timings.size === 1 ? 'sync' : 'mixed';
  return timings.has('lazy') ? 'lazy' : 'async';
}

export function returnTypeOf({ checker }: Analysis, node: TS.SignatureDeclaration): TS.Type {
  return checker.getSignatureFromDeclaration(node)?.getReturnType() ?? checker.getAnyType();
}

/** What a caller gets from a value of this type after awaiting it. */
export function payloadOf({ checker }: Analysis, type: TS.Type): TS.Type {
  if (type.symbol?.name === 'Promise') {
    // Awaiting a type parameter would give Awaited<T>.
    const [promised] = checker.getTypeArguments(type as TS.TypeReference);
    if (promised?.isTypeParameter()) return promised;
  }
  return type.isTypeParameter() ? type : (checker.getAwaitedType(type) ?? type);
}

/** `Promise<X>` as written gives `X`. */
export function promisedNodeOf({ ts }: Analysis, node: TS.TypeNode): TS.TypeNode | undefined {
  const isPromise =
    ts.isTypeReferenceNode(node) && /^Promise(Like)?$/.test(node.typeName.getText());
  return isPromise ? node.typeArguments?.[0] : undefined;
}

/** The functions and function types whose return type is the method's. None if it has no own. */
export function signaturesOf(
  { ts }: Analysis,
  declarations: Iterable<TS.Declaration>,
): (TS.SignatureDeclaration | undefined)[] {
  return [...declarations].flatMap((declaration): (TS.SignatureDeclaration | undefined)[] => {
    if (ts.isAccessor(declaration)) return [undefined];
    if (ts.isFunctionLike(declaration)) return [declaration];
    const { type } = declaration as TS.PropertySignature;
    if (!type) return [];
    if (ts.isFunctionTypeNode(type)) return [type];
    // `find: UserRepository['find']` follows the declaration that it names.
    return ts.isIndexedAccessTypeNode(type) ? [] : [undefined];
  });
}

export function onlyThrows({ ts }: Analysis, { body }: TS.FunctionLikeDeclaration): boolean {
  const only = body && ts.isBlock(body) && body.statements.length === 1 && body.statements[0];
  return !!only && ts.isThrowStatement(only);
}

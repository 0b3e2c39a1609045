import type * as TS from 'typescript';
import { declarationsAt, innermost, isFunctionValue, partsOf } from '../../support/syntax';
import { resultsOf } from './calls';
import { closureOf } from './closures';
import { declaredValues, selfOf } from './declarations';
import { accessedValues } from './members';
import { made, opaque, placeId, textValue } from './model';
import type { Scope, Source, Tracer, Value } from './model';

const MAX_TEXTS = 64;

/** Everything that an expression may be. `null` and `undefined` are left out. */
export function valuesOf(t: Tracer, expression: TS.Node, scope: Scope): readonly Value[] {
  const node = innermost(t.ts, expression);
  return t.once(
    `values ${placeId(t, node, scope)}`,
    () => distinct(evaluate(t, node, scope)),
    () => [opaque(t, node, scope)],
  );
}

export const valuesAt = (t: Tracer, source: Source | undefined): readonly Value[] =>
  source ? valuesOf(t, source.node, source.scope) : [];

export function distinct(values: readonly Value[]): readonly Value[] {
  return values.length < 2 ? values : [...new Map(values.map((one) => [one.id, one])).values()];
}

function evaluate(t: Tracer, node: TS.Node, scope: Scope): readonly Value[] {
  const { ts } = t;
  const all = (...nodes: TS.Node[]): Value[] => nodes.flatMap((one) => valuesOf(t, one, scope));
  if (ts.isStringLiteralLike(node)) return [textValue(node.text)];
  if (node.kind === ts.SyntaxKind.NullKeyword || ts.isVoidExpression(node)) return [];
  if (node.kind === ts.SyntaxKind.ThisKeyword) return selfOf(t, node, scope);
  if (ts.isIdentifier(node)) {
    if (node.text === 'undefined') return [];
    return declaredValues(t, declarationsAt(t, node), { node, scope });
  }
  if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
    return accessedValues(t, node, scope);
  }
  if (ts.isCallExpression(node) || ts.isNewExpression(node)) return resultsOf(t, node, scope);
  if (isFunctionValue(ts, node)) return [closureOf(t, node, scope)];
  if (ts.isClassExpression(node)) return [made(t, 'class', node, scope)];
  if (ts.isObjectLiteralExpression(node)) return [made(t, 'object', node, scope)];
  if (ts.isArrayLiteralExpression(node)) {
    const items = (): Source[] => spread(t, node.elements, scope);
    return [{ kind: 'list', id: `list${placeId(t, node, scope)}`, items }];
  }
  if (ts.isAwaitExpression(node)) {
    return all(node.expression).map((value) =>
      value.kind === 'opaque' && isPromised(t, value.node) ? opaque(t, node, scope) : value,
    );
  }
  if (ts.isExpressionWithTypeArguments(node)) return all(node.expression);
  if (ts.isConditionalExpression(node)) return all(node.whenTrue, node.whenFalse);
  if (ts.isTemplateExpression(node)) {
    const spans = node.templateSpans.flatMap((span) => [
      all(span.expression),
      [textValue(span.literal.text)],
    ]);
    return joined(t, [[textValue(node.head.text)], ...spans]) ?? [opaque(t, node, scope)];
  }
  if (!ts.isBinaryExpression(node)) return [opaque(t, node, scope)];
  switch (node.operatorToken.kind) {
    case ts.SyntaxKind.PlusToken:
      return joined(t, [all(node.left), all(node.right)]) ?? [opaque(t, node, scope)];
    case ts.SyntaxKind.BarBarToken:
    case ts.SyntaxKind.QuestionQuestionToken:
    case ts.SyntaxKind.QuestionQuestionEqualsToken:
    case ts.SyntaxKind.BarBarEqualsToken:
      return all(node.left, node.right);
    case ts.SyntaxKind.AmpersandAmpersandToken:
    case ts.SyntaxKind.CommaToken:
    case ts.SyntaxKind.EqualsToken:
      return all(node.right);
    default:
      return [opaque(t, node, scope)];
  }
}

/** An instance that is also thenable, as Fastify's is, stays itself when awaited. */
function isPromised({ checker }: Tracer, node: TS.Node): boolean {
  return /^Promise(Like)?$/.test(checker.getTypeAtLocation(node).symbol?.name ?? '');
}

/** Every text that the parts can spell in a row. */
export function joined(t: Tracer, parts: readonly (readonly Value[])[]): Value[] | undefined {
  let heads = [''];
  for (const part of parts) {
    const tails = textsOf(t, part);
    if (!tails?.length || heads.length * tails.length > MAX_TEXTS) return undefined;
    heads = heads.flatMap((head) => tails.map((tail) => head + tail));
  }
  return heads.map(textValue);
}

/** The texts that these values are or list, or `undefined` if any is known only at run time. */
export function textsOf(t: Tracer, values: readonly Value[]): string[] | undefined {
  const texts = flattened(t, values).map((value) => {
    if (value.kind === 'text') return [value.text];
    if (value.kind !== 'opaque') return undefined;
    const type = t.checker.getTypeAtLocation(value.node).getNonNullableType();
    const isList = t.checker.isArrayLikeType(type);
    const parts = partsOf((isList && type.getNumberIndexType()) || type);
    const literals = parts.filter((part) => part.isStringLiteral() || part.isNumberLiteral());
    return literals.length === parts.length ? literals.map((one) => `${one.value}`) : undefined;
  });
  return texts.every((one) => one !== undefined) ? [...new Set(texts.flat())] : undefined;
}

/** Lists give way to their items, at any depth. */
export function flattened(t: Tracer, values: readonly Value[], seen = new Set<string>()): Value[] {
  return values.flatMap((value) => {
    if (value.kind !== 'list') return [value];
    if (seen.has(value.id)) return [];
    seen.add(value.id);
    return value.items().flatMap((item) => flattened(t, valuesAt(t, item), seen));
  });
}

/** The items of the one list that these values are. */
export function itemsOf(values: readonly Value[]): readonly Source[] | undefined {
  const [only] = values;
  return values.length === 1 && only?.kind === 'list' ? only.items() : undefined;
}

/** Opens each `...list`. One that cannot be opened stays, and hides the positions after it. */
export function spread(t: Tracer, nodes: readonly TS.Node[], scope: Scope): Source[] {
  return nodes.flatMap((node) => {
    const closed = (): readonly Source[] => [{ node, scope }];
    if (!t.ts.isSpreadElement(node)) return closed();
    const open = (): readonly Source[] => itemsOf(valuesOf(t, node.expression, scope)) ?? closed();
    return t.once(`spread ${placeId(t, node, scope)}`, open, closed);
  });
}

/** The values at one position, or `undefined` if a spread hides it. */
export function valuesAtPosition(
  t: Tracer,
  sources: readonly Source[],
  position: number,
): readonly Value[] | undefined {
  const isHidden = sources.slice(0, position + 1).some(({ node }) => t.ts.isSpreadElement(node));
  return isHidden ? undefined : valuesAt(t, sources[position]);
}

import type * as TS from 'typescript';
import { frameOf, made, placeId } from './model';
import type { ClassValue, Frame, Instance, Source, Tracer } from './model';
import { spread, valuesOf } from './values';

export function baseExpressionOf(
  { ts }: Tracer,
  node: TS.ClassLikeDeclaration,
): TS.Node | undefined {
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  return clause?.types[0]?.expression;
}

/** A class and the project's classes above it, nearest first. */
export function lineageOf(t: Tracer, { node, scope }: ClassValue | Instance): ClassValue[] {
  const own = made(t, 'class', node, scope);
  const find = (): ClassValue[] => {
    const expression = baseExpressionOf(t, node);
    const base = expression && valuesOf(t, expression, scope).find((one) => one.kind === 'class');
    return [own, ...(base ? lineageOf(t, base) : [])];
  };
  return t.once(`lineage ${own.id}`, find, () => []);
}

export function instanceOf(
  t: Tracer,
  { node, scope }: Source<TS.ClassLikeDeclaration>,
  creation?: Source<TS.NewExpression>,
): Instance {
  const instance = made(t, 'instance', node, scope);
  if (!creation) return instance;
  return {
    ...instance,
    creation,
    id: `${instance.id}/${placeId(t, creation.node, creation.scope)}`,
  };
}

export function constructorOf(
  { ts }: Tracer,
  node: TS.ClassLikeDeclaration,
): TS.ConstructorDeclaration | undefined {
  return node.members.filter(ts.isConstructorDeclaration).find(({ body }) => body);
}

function superCallIn({ ts }: Tracer, body: TS.Block | undefined): TS.CallExpression | undefined {
  return body?.statements
    .filter(ts.isExpressionStatement)
    .map(({ expression }) => expression)
    .filter(ts.isCallExpression)
    .find(({ expression }) => expression.kind === ts.SyntaxKind.SuperKeyword);
}

/** A frame for each class in the instance's lineage, with the arguments that `super` passes up. */
export function constructionOf(t: Tracer, instance: Instance): Frame[] {
  let call: Source<TS.NewExpression | TS.CallExpression> | undefined = instance.creation;
  return lineageOf(t, instance).map(({ node, scope }) => {
    const site = call;
    const frame = frameOf(t, instance.id, {
      owner: node,
      parent: scope,
      call: site,
      args: site && (() => spread(t, site.node.arguments ?? [], site.scope)),
      self: () => [instance],
    });
    const constructor = constructorOf(t, node);
    const upward = superCallIn(t, constructor?.body);
    if (constructor) call = upward && { node: upward, scope: frame };
    return frame;
  });
}

export function subtypesOf(t: Tracer, bases: readonly TS.Node[]): Set<TS.Node> {
  const all = new Set(bases);
  for (const one of all) for (const subtype of t.index.subtypes.get(one) ?? []) all.add(subtype);
  return all;
}

export function hasModifier(
  { ts }: Tracer,
  node: TS.Declaration,
  flag: 'Static' | 'Abstract' | 'Async',
): boolean {
  return (ts.getCombinedModifierFlags(node) & ts.ModifierFlags[flag]) !== 0;
}

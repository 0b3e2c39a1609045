import type * as TS from 'typescript';
import { textOfName } from '../../support/syntax';
import { hasModifier, instanceOf, subtypesOf } from './classes';
import { made, type Tracer, type Value } from './model';

type Container = TS.ClassLikeDeclaration | TS.ObjectLiteralExpression;

const valueOf = (t: Tracer, node: Container): Value =>
  t.ts.isClassLike(node)
    ? instanceOf(t, { node, scope: undefined })
    : made(t, 'object', node, undefined);

/** The object, or an instance of the class, that declares this member. */
export const valueOfContainer = (t: Tracer, { parent }: TS.Node): Value =>
  valueOf(t, (t.ts.isConstructorDeclaration(parent) ? parent.parent : parent) as Container);

/** The application's classes and object literals that a value of this type may be. */
export function implementersOf(t: Tracer, type: TS.Type, property: TS.Symbol): Value[] {
  const find = (): Value[] => containersOf(t, type, property).map((node) => valueOf(t, node));
  return t.once(`implementers ${t.idOf(type)} ${property.name}`, find, () => []);
}

function containersOf(t: Tracer, type: TS.Type, property: TS.Symbol): Container[] {
  const { ts, checker } = t;
  const isContainer = (node: TS.Node): node is Container =>
    ts.isObjectLiteralExpression(node) ||
    (ts.isClassLike(node) && !hasModifier(t, node, 'Abstract'));
  const containerOf = ({ parent }: TS.Node): TS.Node =>
    ts.isConstructorDeclaration(parent) ? parent.parent : parent;
  const fits = (node: Container): boolean => {
    if (ts.isClassLike(node) && node.typeParameters) return true;
    const own = checker.getTypeAtLocation(node);
    return checker.isTypeAssignableTo(
      own.getConstructSignatures()[0]?.getReturnType() ?? own,
      type,
    );
  };

  const declarations = property.declarations ?? [];
  const named = type.symbol?.declarations?.filter(
    (one) => ts.isClassLike(one) || ts.isInterfaceDeclaration(one),
  );
  const bases = named?.length ? named : declarations.map(containerOf);
  const declared = [...subtypesOf(t, bases)]
    .filter(isContainer)
    .filter((node) => t.isProjectFile(node.getSourceFile()));
  // Type arguments tell one use case, or one repository, from the others with the same base.
  const isGeneric = (type as TS.TypeReference).typeArguments?.length ?? type.aliasTypeArguments;
  const fitting = isGeneric && declared.length > 1 ? declared.filter(fits) : [];
  const nominal = fitting.length > 0 ? fitting : declared;
  if (bases.every(isContainer)) return nominal;

  const others = [...new Set((t.index.members.get(property.name) ?? []).map(containerOf))]
    .filter(isContainer)
    .filter((node) => !declared.includes(node));
  const given = others.filter((node) => {
    const declaredThere = expectedOf(t, node).flatMap(
      (expected) => expected.getProperty(property.name)?.declarations ?? [],
    );
    return declaredThere.some((one) => declarations.includes(one)) && (!isGeneric || fits(node));
  });
  return nominal.length + given.length > 0 ? [...nominal, ...given] : others.filter(fits);
}

/** The types that an object, or a class's instances, are given as without declaring them. */
function expectedOf(t: Tracer, node: Container): TS.Type[] {
  const { ts, checker } = t;
  const find = (): TS.Type[] => {
    const sites = ts.isClassLike(node) ? (t.index.directCalls.get(node) ?? []) : [node];
    const contextual = sites.flatMap((site) => checker.getContextualType(site) ?? []);
    return [...contextual, ...(ts.isClassLike(node) ? tokensOf(t, node) : [])].map((type) =>
      (checker.getAwaitedType(type) ?? type).getNonNullableType(),
    );
  };
  return t.once(`expected ${t.idOf(node)}`, find, () => []);
}

/** The `Token` of each `{ provide: Token, useClass: Class }`. */
function tokensOf(t: Tracer, node: TS.ClassLikeDeclaration): TS.Type[] {
  const { ts, checker } = t;
  return (t.index.members.get('useClass') ?? []).flatMap((use) => {
    if (!checker.getTypeAtLocation(use).symbol?.declarations?.includes(node)) return [];
    const siblings = ts.isObjectLiteralExpression(use.parent) ? use.parent.properties : [];
    const provide = siblings.find(({ name }) => textOfName(name) === 'provide');
    const token = provide && checker.getTypeAtLocation(provide).symbol;
    return token ? [checker.getDeclaredTypeOfSymbol(token)] : [];
  });
}

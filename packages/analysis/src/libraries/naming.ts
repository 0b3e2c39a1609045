import type * as TS from 'typescript';
import { declarationsAt, partsOf, textOfName, valueOf } from '../support/syntax';
import type { Use } from './library';

/** All of the lists joined, or undefined if any is. */
export function allOf<T>(lists: readonly (readonly T[] | undefined)[]): T[] | undefined {
  return lists.includes(undefined) ? undefined : lists.flatMap((list) => list ?? []);
}

export const snakeCase = (name: string): string =>
  name
    .replace(/([A-Z])([A-Z][a-z])/g, '$1_$2')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase();

/** `public.users as u` is `users`. */
const bareTable = (text: string): string =>
  text
    .trim()
    .replace(/\s+as\s.*$/i, '')
    .replace(/^.*\./, '');

/** The tables in a string, a list or a map of aliases. A subquery names its own, so it adds none. */
export function tablesInArgument(use: Use, argument: TS.Node | undefined): string[] | undefined {
  const { ts, checker } = use;
  if (!argument) return [];
  const strings = use.stringsOf(argument);
  if (strings) return strings.map(bareTable);
  return allOf(
    use.valuesOf(argument).map((value) => {
      if (ts.isArrayLiteralExpression(value)) {
        return allOf(value.elements.map((element) => tablesInArgument(use, element)));
      }
      if (ts.isObjectLiteralExpression(value)) {
        return allOf(value.properties.map((one) => tablesInArgument(use, valueOf(ts, one) ?? one)));
      }
      const isBuilt =
        ts.isFunctionLike(value) ||
        ts.isCallExpression(value) ||
        ts.isTaggedTemplateExpression(value);
      return isBuilt && checker.getTypeAtLocation(value).flags & ts.TypeFlags.Object
        ? []
        : undefined;
    }),
  );
}

/** The value of a key in an options object that is written out. */
export function optionOf(use: Use, options: TS.Node | undefined, key: string): TS.Node | undefined {
  const [object, other] = options ? use.valuesOf(options) : [];
  if (!object || other || !use.ts.isObjectLiteralExpression(object)) return undefined;
  const property = object.properties.find(({ name }) => textOfName(name) === key);
  return property && valueOf(use.ts, property);
}

/** Whether the type of an argument allows one of these keys. */
export function mayHaveOption({ ts, checker, args }: Use, ...keys: string[]): boolean {
  return args.some((argument) =>
    partsOf(checker.getTypeAtLocation(argument)).some(
      (type) => type.flags & ts.TypeFlags.Any || keys.some((key) => type.getProperty(key)),
    ),
  );
}

export function decoratorOf(
  { ts }: Use,
  declaration: TS.Node,
  name: RegExp,
): TS.CallExpression | undefined {
  let found: TS.CallExpression | undefined;
  ts.forEachChild(declaration, (child) => {
    const call = ts.isDecorator(child) ? child.expression : child;
    if (ts.isCallExpression(call) && name.test(call.expression.getText())) found = call;
  });
  return found;
}

/** The class that a type is, lists, or is a repository or builder of, if `isEntity` accepts it. */
export function entityClassOf(
  use: Use,
  node: TS.Node | undefined,
  isEntity: (declaration: TS.ClassLikeDeclaration) => boolean,
): TS.ClassLikeDeclaration | undefined {
  const { ts, checker } = use;
  const search = (
    type: TS.Type | undefined,
    depth: number,
  ): TS.ClassLikeDeclaration | undefined => {
    if (!type || depth > 3) return undefined;
    const own = type.symbol?.declarations?.find(ts.isClassLike);
    if (own && isEntity(own)) return own;
    const inner = [
      ...(type.isIntersection() ? type.types : []),
      (type.aliasTypeArguments ?? (type as TS.TypeReference).typeArguments)?.[0],
      ...(own ? (checker.getDeclaredTypeOfSymbol(type.symbol).getBaseTypes() ?? []) : []),
    ];
    return inner.map((one) => search(one, depth + 1)).find(Boolean);
  };
  if (!node) return undefined;
  return (
    declarationsAt(use, node).filter(ts.isClassLike).find(isEntity) ??
    search(checker.getApparentType(checker.getTypeAtLocation(node).getNonNullableType()), 0)
  );
}

import type * as TS from 'typescript';
import { DATABASE_LIBRARIES, type Library, libraryFinder } from '../libraries';
import { foreignOf } from '../routes/tracing/libraries';
import type { Scope, Tracer } from '../routes/tracing/model';
import { valuesOf } from '../routes/tracing/values';
import { declarationsAt, innermost, textOfName } from '../support/syntax';
import { packageNameOf, specifierLoadedBy } from './imports';

type Finder = ReturnType<typeof libraryFinder>;

/** How NestJS modules name the members that configure a client. */
const NEST_FACTORY = /^(forRoot|register)(Async)?$/;

/** A package that shares a library's file, as `mysql` does, may not share its guard. */
function libraryNamed(t: Tracer, packageName = '', fileName = ''): Library | undefined {
  const create = (): Finder => libraryFinder({ ...t.config, clients: [] });
  const library = t.once('built-in libraries', create, create)(packageName, fileName);
  const isOther = library?.guard?.packages?.test(packageName) === false;
  return library && isOther ? { ...library, name: packageName, guard: undefined } : library;
}

const libraryDeclaring = (t: Tracer, declarations: readonly TS.Node[]): Library | undefined =>
  declarations
    .map((one) => libraryNamed(t, t.packageOf(one), one.getSourceFile().fileName))
    .find((library) => library !== undefined);

const creates = ({ creates: { constructors, factories } }: Library, name: string): boolean =>
  constructors.includes(name) || factories.includes(name);

export const mayCreateClient = (name: string): boolean =>
  NEST_FACTORY.test(name) || DATABASE_LIBRARIES.some((library) => creates(library, name));

/** The library whose client is made by calling, constructing or extending this expression. */
export function creatorOf(t: Tracer, callee: TS.Node, scope: Scope): Library | undefined {
  for (const value of valuesOf(t, callee, scope)) {
    const foreign = value.kind === 'opaque' && foreignOf(t, value);
    if (!foreign) continue;
    const { from, name } = foreign;
    if (NEST_FACTORY.test(name)) {
      return DATABASE_LIBRARIES.find(({ guard }) => guard?.nestModules?.includes(from));
    }
    const library = libraryDeclaring(t, value.declarations ?? declarationsAt(t, value.node));
    if (library && creates(library, name)) return library;
  }
  return undefined;
}

/** The built-in library that declares this value's type. */
export function libraryOfType(t: Tracer, node: TS.Node): Library | undefined {
  const type = t.checker.getApparentType(t.checker.getTypeAtLocation(node).getNonNullableType());
  const parts = type.isUnionOrIntersection() ? type.types : [type];
  return libraryDeclaring(
    t,
    parts.flatMap(({ symbol }) => symbol?.declarations ?? []),
  );
}

function aliasAt({ ts, checker }: Tracer, node: TS.Node): TS.Node | undefined {
  return ts.isIdentifier(node) ? checker.getSymbolAtLocation(node)?.declarations?.[0] : undefined;
}

/** The module that `a`, `a.b` or `a.b()` was imported from. */
export function specifierBehind(t: Tracer, expression: TS.Node): string | undefined {
  const { ts } = t;
  const node = innermost(ts, expression);
  const loaded = specifierLoadedBy(ts, node);
  if (loaded) return textOfName(loaded);
  const inner = (node as Partial<TS.CallExpression>).expression;
  if (inner) return specifierBehind(t, inner);
  const alias = aliasAt(t, node);
  if (alias && ts.isImportEqualsDeclaration(alias)) {
    const { moduleReference } = alias;
    return ts.isExternalModuleReference(moduleReference)
      ? textOfName(moduleReference.expression)
      : undefined;
  }
  const statement = alias && ts.findAncestor(alias, ts.isImportDeclaration);
  return statement && textOfName(statement.moduleSpecifier);
}

function isWholeModule(t: Tracer, expression: TS.Node): boolean {
  const { ts } = t;
  const node = innermost(ts, expression);
  if (ts.isAwaitExpression(node)) return isWholeModule(t, node.expression);
  if (ts.isPropertyAccessExpression(node)) {
    return node.name.text === 'default' && isWholeModule(t, node.expression);
  }
  const alias = aliasAt(t, node);
  return alias ? !ts.isImportSpecifier(alias) : !!specifierLoadedBy(ts, node);
}

/** The library whose whole module this expression is. */
export function libraryOfModule(t: Tracer, node: TS.Node): Library | undefined {
  const specifier = isWholeModule(t, node) ? specifierBehind(t, node) : undefined;
  return specifier === undefined ? undefined : libraryNamed(t, packageNameOf(specifier));
}

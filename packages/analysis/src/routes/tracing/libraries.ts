import { dirname } from 'node:path';
import type * as TS from 'typescript';
import { packageNameOf, specifierLoadedBy } from '../../coverage/imports';
import { declarationsAt, innermost, lastNameOf, partsOf, textOfName } from '../../support/syntax';
import {
  describedPackageOf,
  isBuiltAndInert,
  isDatabasePackage,
  isInstalledCopy,
} from './built-packages';
import type { Call } from './code-index';
import { valueOfContainer } from './implementers';
import { optionOf } from './members';
import type { Opaque, Scope, Source, Tracer, Value } from './model';
import { valuesOf } from './values';

/** A function or class that the project does not declare. */
export interface Foreign {
  /** '' for the standard library. */
  readonly from: string;
  readonly name: string;
}

export interface ForeignCall extends Source<Call>, Foreign {}

const BUILT_IN_METHODS = new Set(
  [Object, String, Array, Number, Date, Promise, RegExp].flatMap(({ prototype }) =>
    Object.getOwnPropertyNames(prototype),
  ),
);

/** By the import alone, so that it holds for a package that has no types or is not installed. */
function importedAs(t: Tracer, expression: TS.Node): Foreign | undefined {
  const { ts } = t;
  const node = innermost(ts, expression);
  if (ts.isPropertyAccessExpression(node)) {
    const whole = importedAs(t, node.expression);
    return whole && { from: whole.from, name: node.name.text };
  }
  const required = textOfName(specifierLoadedBy(ts, node));
  if (ts.isCallExpression(node) && ts.isIdentifier(node.expression) && required) {
    const isWritten = node.arguments.every(ts.isStringLiteralLike);
    const from = isWritten ? packageNameOf(required) : undefined;
    const isInstalled = from && isInstalledCopy(t, from, dirname(node.getSourceFile().fileName));
    return isInstalled && !isDatabasePackage(from) ? { from, name: 'default' } : undefined;
  }
  const [alias] =
    (ts.isIdentifier(node) && t.checker.getSymbolAtLocation(node)?.declarations) || [];
  const statement = alias && ts.findAncestor(alias, ts.isImportDeclaration);
  const specifier = textOfName(statement?.moduleSpecifier);
  // Anything else is a relative path or an alias of the project's that did not resolve.
  const from = packageNameOf(specifier);
  if (!alias || !from || declarationsAt(t, node).some((one) => isOwn(t, one))) return undefined;
  const name = ts.isImportSpecifier(alias) ? (alias.propertyName ?? alias.name).text : 'default';
  return { from, name };
}

const isOwn = (t: Tracer, node: TS.Node): boolean =>
  t.isProjectFile(node.getSourceFile()) &&
  !isBuiltAndInert(t, node) &&
  !describedPackageOf(t, node);

export function foreignOf(t: Tracer, value: Opaque): Foreign | undefined {
  const { node } = value;
  const declarations = value.declarations ?? declarationsAt(t, node);
  const foreign = declarations.find((one) => !isOwn(t, one));
  if (!foreign) return declarations.length === 0 ? importedAs(t, node) : undefined;
  const declared = textOfName((foreign as TS.NamedDeclaration).name);
  return {
    from: t.isStandard(foreign)
      ? ''
      : (describedPackageOf(t, foreign) ?? t.packageOf(foreign) ?? 'unknown'),
    name: declared || textOfName(lastNameOf(t.ts, node)),
  };
}

export function foreignCallAt(t: Tracer, node: Call, scope: Scope): ForeignCall | undefined {
  for (const callee of valuesOf(t, node.expression, scope)) {
    const foreign = callee.kind === 'opaque' && foreignOf(t, callee);
    if (foreign) return { ...foreign, node, scope };
  }
  return undefined;
}

/** The library call that made this value. */
export function originOf(t: Tracer, value: Value): ForeignCall | undefined {
  if (value.kind !== 'opaque') return undefined;
  const node = t.ts.isAwaitExpression(value.node) ? value.node.expression : value.node;
  const isCall = t.ts.isCallExpression(node) || t.ts.isNewExpression(node);
  return isCall ? foreignCallAt(t, node, value.scope) : undefined;
}

export function hasOwnSignature(t: Tracer, node: TS.Node): boolean {
  const signatures = t.checker.getTypeAtLocation(node).getNonNullableType().getCallSignatures();
  return signatures.some(({ declaration }) => declaration && isOwn(t, declaration));
}

/** A library's object that can be called, such as a Knex instance. A plain function type is not one. */
function isCallableLibraryObject(t: Tracer, node: TS.Node): boolean {
  const type = t.checker.getTypeAtLocation(node).getNonNullableType();
  const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
  return (
    type.getProperties().length > 0 &&
    signatures.length > 0 &&
    signatures.every(({ declaration }) => declaration && !isOwn(t, declaration))
  );
}

/** Who supplied a parameter such as `next` or `resolve`, if not the project. */
export function supplierOf({ ts }: Tracer, value: Value): 'framework' | 'library' | undefined {
  if (value.kind !== 'opaque' || !ts.isParameter(value.node.parent)) return undefined;
  const fn = value.node.parent.parent;
  const isExecutor =
    ts.isNewExpression(fn.parent) && textOfName(fn.parent.expression) === 'Promise';
  if (isExecutor) return 'library';
  return value.scope?.owner === fn ? value.scope.calledBy : undefined;
}

/** Whether calling this value, which has no declaration to go by, can run only a library's code. */
export function isForeignWithoutName(t: Tracer, value: Opaque): boolean {
  const { node, scope } = value;
  const supplier = supplierOf(t, value);
  if (supplier) return supplier === 'framework' || !hasOwnSignature(t, node);
  if (isCallableLibraryObject(t, node)) return true;
  if (isNewerBuiltIn(t, node)) return true;
  if (!t.ts.isPropertyAccessExpression(node) || declarationsAt(t, node).length > 0) return false;
  const { text } = node.name;
  const receivers = valuesOf(t, node.expression, scope);
  const areAll = (test: (one: Value) => boolean): boolean =>
    receivers.length > 0 && receivers.every(test);
  // What the project has put there, as in `request.load = …`, is traced as a value of its own.
  if (areAll((one) => isSupplied(t, one))) return true;
  if (functionsWrittenTo(t, text).length > 0) return false;
  if (hasFunctionNamed(t, text)) return areAll((one) => isFreshFromPackage(t, one, text));
  return BUILT_IN_METHODS.has(text) || areAll((one) => isMadeByPackage(t, one));
}

/** What a package's main function makes, when nothing that it is given has this member. */
function isFreshFromPackage(t: Tracer, value: Value, name: string): boolean {
  const origin = originOf(t, value);
  if (origin?.name !== 'default' || !isMadeByPackage(t, value)) return false;
  return (origin.node.arguments ?? []).every((argument) => {
    const type = t.checker.getTypeAtLocation(argument);
    return (
      !mayBeFunction(t, argument) &&
      type.getConstructSignatures().length === 0 &&
      !type.getProperty(name)
    );
  });
}

/** For a built-in method's name on an untyped value: the project's own functions of that name. */
export function namesakesOf(t: Tracer, { node }: Opaque): readonly Value[] | undefined {
  if (!t.ts.isPropertyAccessExpression(node) || declarationsAt(t, node).length > 0)
    return undefined;
  const { text } = node.name;
  if (!BUILT_IN_METHODS.has(text)) return undefined;
  const holders = (t.index.members.get(text) ?? []).filter((one) => mayBeFunction(t, one));
  return [
    ...optionOf(
      t,
      holders.map((member) => valueOfContainer(t, member)),
      text,
    ),
    ...functionsWrittenTo(t, text).flatMap(({ right }) => valuesOf(t, right, undefined)),
  ];
}

/** `Promise.withResolvers`, or what it gives, where the project's `lib` setting is older. */
function isNewerBuiltIn(t: Tracer, node: TS.Node): boolean {
  const { ts } = t;
  const variable = ts.isBindingElement(node.parent) && node.parent.parent.parent;
  const given = variable && ts.isVariableDeclaration(variable) && variable.initializer;
  const callee = given && ts.isCallExpression(given) ? given.expression : node;
  return (
    ts.isPropertyAccessExpression(callee) &&
    /^(Array|Map|Math|Object|Promise)$/.test(textOfName(callee.expression)) &&
    (callee === node || callee.name.text === 'withResolvers') &&
    declarationsAt(t, callee.expression).some(t.isStandard) &&
    declarationsAt(t, callee).length === 0 &&
    functionsWrittenTo(t, callee.name.text).length === 0
  );
}

function mayBeFunction({ ts, checker }: Tracer, node: TS.Node): boolean {
  const { Any, Unknown, Instantiable } = ts.TypeFlags;
  return partsOf(checker.getTypeAtLocation(node)).some(
    (type) =>
      type.flags & (Any | Unknown | Instantiable) ||
      type.symbol?.name === 'Function' ||
      type.getCallSignatures().length > 0,
  );
}

/** The assignments that may put a function into a property of this name. */
export function functionsWrittenTo(t: Tracer, name: string): TS.BinaryExpression[] {
  const find = (): TS.BinaryExpression[] =>
    (t.index.writes.get(name) ?? []).filter(
      ({ left, right }) => !t.ts.isIdentifier(left) && mayBeFunction(t, right),
    );
  return t.once(`written functions ${name}`, find, find);
}

function hasFunctionNamed(t: Tracer, name: string): boolean {
  const find = (): boolean => !!t.index.members.get(name)?.some((one) => mayBeFunction(t, one));
  return t.once(`function named ${name}`, find, find);
}

/** An untyped `response`, or a link in a chain such as `response.status(404)`. */
export function isSupplied(t: Tracer, value: Value): boolean {
  if (value.kind !== 'opaque' || !t.ts.isCallExpression(value.node))
    return supplierOf(t, value) === 'framework';
  const { expression } = value.node;
  if (
    !t.ts.isPropertyAccessExpression(expression) ||
    writesToSupplied(t, expression.name.text).length > 0
  )
    return false;
  return holdsOf(t, value, 'supplied', () =>
    valuesOf(t, expression.expression, value.scope).every((one) => isSupplied(t, one)),
  );
}

/** Those of `functionsWrittenTo` whose target may be a framework's object, such as a request. */
export function writesToSupplied(t: Tracer, name: string): TS.BinaryExpression[] {
  const { ts, checker } = t;
  return functionsWrittenTo(t, name).filter(({ left }) => {
    const { expression } = innermost(ts, left) as TS.PropertyAccessExpression;
    const declarations = checker.getTypeAtLocation(expression).symbol?.declarations ?? [];
    const isMadeHere = (one: TS.Node): boolean =>
      ts.isObjectLiteralExpression(one) || (ts.isClassLike(one) && isOwn(t, one));
    return !declarations.some(isMadeHere);
  });
}

/** A database client's untyped values are no such thing: each of their calls may name a table. */
export function isMadeByPackage(t: Tracer, value: Value): boolean {
  const isPlain = (from: string | undefined): boolean => !!from && !isDatabasePackage(from);
  if (value.kind !== 'opaque' || !t.ts.isCallExpression(value.node))
    return isPlain(originOf(t, value)?.from);
  if (specifierLoadedBy(t.ts, value.node)) return !!importedAs(t, value.node);
  const callees = valuesOf(t, value.node.expression, value.scope);
  return holdsOf(t, value, 'packaged', () =>
    callees.every(
      (one) =>
        one.kind === 'opaque' && (isPlain(foreignOf(t, one)?.from) || isForeignWithoutName(t, one)),
    ),
  );
}

/** In `query = query.where()` the question comes back to itself, and the other values decide. */
const holdsOf = (t: Tracer, { id }: Value, what: string, test: () => boolean): boolean =>
  t.once(`${what} ${id}`, test, () => true);

import type * as TS from 'typescript';
import { declarationsAt, innermost, lastNameOf, textOfName } from '../../support/syntax';
import type { Call } from './code-index';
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
  const [alias] =
    (ts.isIdentifier(node) && t.checker.getSymbolAtLocation(node)?.declarations) || [];
  const statement = alias && ts.findAncestor(alias, ts.isImportDeclaration);
  const specifier = textOfName(statement?.moduleSpecifier);
  // Anything else is a relative path or an alias of the project's that did not resolve.
  const from = /^(@[\w-][\w.-]*\/)?[\w-][\w.:-]*/.exec(specifier)?.[0];
  if (!alias || !from || declarationsAt(t, node).some((one) => isOwn(t, one))) return undefined;
  const name = ts.isImportSpecifier(alias) ? (alias.propertyName ?? alias.name).text : 'default';
  return { from, name };
}

const isOwn = (t: Tracer, node: TS.Node): boolean => t.isProjectFile(node.getSourceFile());

export function foreignOf(t: Tracer, value: Opaque): Foreign | undefined {
  const { node } = value;
  const declarations = value.declarations ?? declarationsAt(t, node);
  const foreign = declarations.find((one) => !isOwn(t, one));
  if (!foreign) return declarations.length === 0 ? importedAs(t, node) : undefined;
  const declared = textOfName((foreign as TS.NamedDeclaration).name);
  return {
    from: t.isStandard(foreign) ? '' : (t.packageOf(foreign) ?? 'unknown'),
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
  return value.scope?.owner === value.node.parent.parent ? value.scope.calledBy : undefined;
}

/** Whether calling this value, which has no declaration to go by, can run only a library's code. */
export function isForeignWithoutName(t: Tracer, value: Opaque): boolean {
  const { node, scope } = value;
  const supplier = supplierOf(t, value);
  if (supplier) return supplier === 'framework' || !hasOwnSignature(t, node);
  if (isCallableLibraryObject(t, node)) return true;
  if (!t.ts.isPropertyAccessExpression(node) || declarationsAt(t, node).length > 0) return false;
  const { text } = node.name;
  // The project may have put its own function there, as in `request.load = …`.
  if (t.index.writes.has(text)) return false;
  const receivers = valuesOf(t, node.expression, scope);
  const areAll = (test: (one: Value) => boolean): boolean =>
    receivers.length > 0 && receivers.every(test);
  if (areAll((one) => isSupplied(t, one))) return true;
  if (t.index.members.has(text)) return false;
  return BUILT_IN_METHODS.has(text) || areAll((one) => isMadeByPackage(t, one));
}

/** An untyped `response`, or a link in a chain such as `response.status(404)`. */
function isSupplied(t: Tracer, value: Value): boolean {
  if (value.kind !== 'opaque' || !t.ts.isCallExpression(value.node))
    return supplierOf(t, value) === 'framework';
  const { expression } = value.node;
  if (!t.ts.isPropertyAccessExpression(expression) || t.index.writes.has(expression.name.text))
    return false;
  return holdsOf(t, value, 'supplied', () =>
    valuesOf(t, expression.expression, value.scope).every((one) => isSupplied(t, one)),
  );
}

function isMadeByPackage(t: Tracer, value: Value): boolean {
  if (value.kind !== 'opaque' || !t.ts.isCallExpression(value.node))
    return !!originOf(t, value)?.from;
  const callees = valuesOf(t, value.node.expression, value.scope);
  return holdsOf(t, value, 'packaged', () =>
    callees.every(
      (one) => one.kind === 'opaque' && (foreignOf(t, one)?.from || isForeignWithoutName(t, one)),
    ),
  );
}

/** In `query = query.where()` the question comes back to itself, and the other values decide. */
const holdsOf = (t: Tracer, { id }: Value, what: string, test: () => boolean): boolean =>
  t.once(`${what} ${id}`, test, () => true);

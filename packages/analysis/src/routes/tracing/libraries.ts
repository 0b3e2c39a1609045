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
  const receivers = valuesOf(t, node.expression, scope);
  if (receivers.length > 0 && receivers.every((one) => supplierOf(t, one) === 'framework'))
    return true;
  if (t.index.members.has(node.name.text)) return false;
  const isFromLibrary = (one: Value): boolean => {
    if (one.kind !== 'opaque' || !t.ts.isCallExpression(one.node)) return !!originOf(t, one)?.from;
    return valuesOf(t, one.node.expression, one.scope).every(
      (callee) =>
        callee.kind === 'opaque' && (foreignOf(t, callee)?.from || isForeignWithoutName(t, callee)),
    );
  };
  return (
    BUILT_IN_METHODS.has(node.name.text) || (receivers.length > 0 && receivers.every(isFromLibrary))
  );
}

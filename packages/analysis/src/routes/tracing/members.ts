import type * as TS from 'typescript';
import { declarationsAt, innermost, partsOf, textOfName, valueOf } from '../../support/syntax';
import { enter, returnedBy } from './calls';
import { constructionOf, constructorOf, hasModifier, lineageOf, subtypesOf } from './classes';
import { contextsOf } from './contexts';
import { declaredValues, givenTo, isMutated, selfOf } from './declarations';
import { withoutCollections, writesTo } from './declarations';
import { implementersOf } from './implementers';
import { isSupplied, writesToSupplied } from './libraries';
import { made, opaque, placeId, scopeAround } from './model';
import type { ClassValue, Frame, FunctionValue, Instance, ObjectValue } from './model';
import type { Scope, Source, Tracer, Value } from './model';
import { itemsOf, textsOf, valuesAt, valuesOf } from './values';

type Access = TS.PropertyAccessExpression | TS.ElementAccessExpression;
/** `undefined`: the value has no such member. */
type Found = readonly Value[] | undefined;

export function boundTo(
  fn: FunctionValue,
  id: string,
  self: () => readonly Value[],
): FunctionValue {
  return fn.self ? fn : { ...fn, id: `${fn.id}.${id}`, self };
}

const ownedBy = (owner: Value, values: readonly Value[]): Value[] =>
  values.map((one) => (one.kind === 'function' ? boundTo(one, owner.id, () => [owner]) : one));

export function accessedValues(t: Tracer, node: Access, scope: Scope): readonly Value[] {
  const { ts } = t;
  const use = { node, scope };
  const declarations = declarationsAt(t, node);
  const isExport = (one: TS.Node): boolean =>
    ts.isVariableDeclaration(one) ||
    ts.isFunctionDeclaration(one) ||
    ts.isClassDeclaration(one) ||
    ts.isEnumMember(one) ||
    ts.isExportAssignment(one);
  if (declarations.some(isExport)) return declaredValues(t, declarations, use);

  const isSuper = node.expression.kind === ts.SyntaxKind.SuperKeyword;
  const method = declarations.filter(ts.isMethodDeclaration).find(({ body }) => body);
  if (method && (isSuper || isFinal(t, method))) {
    // The receiver is traced only if the method turns out to depend on it.
    const self = (): readonly Value[] =>
      isSuper ? selfOf(t, node.expression, scope) : valuesOf(t, node.expression, scope);
    return [boundTo(made(t, 'function', method, undefined), placeId(t, node, scope), self)];
  }
  const isForeign = (one: TS.Node): boolean =>
    !t.isProjectFile(one.getSourceFile()) && (t.isStandard(one) || !isRedeclared(t, one));
  if (declarations.length > 0 && declarations.every(isForeign)) return [opaque(t, node, scope)];

  const receivers = isSuper ? [] : valuesOf(t, node.expression, scope);
  const names = ts.isPropertyAccessExpression(node)
    ? [node.name.text]
    : textsOf(t, valuesOf(t, node.argumentExpression, scope));
  if (receivers.length === 0 && !isSuper && node.questionDotToken) return [];
  const items = itemsOf(receivers);
  if (items && ts.isElementAccessExpression(node)) return items.flatMap((one) => valuesAt(t, one));
  const found = (names ?? namesIn(t, receivers))?.map((name) =>
    membersOf(t, receivers, name, use, node.expression),
  );
  return found?.flatMap((values) => values ?? opaque(t, node, scope)) ?? [opaque(t, node, scope)];
}

function isFinal(t: Tracer, method: TS.MethodDeclaration): boolean {
  const { parent } = method;
  const isAtTopLevel = t.ts.isClassDeclaration(parent) && t.ts.isSourceFile(parent.parent);
  return (
    isAtTopLevel && t.isProjectFile(parent.parent as TS.SourceFile) && !isRedeclared(t, method)
  );
}

/** Whether one of the application's classes declares or assigns this member again. */
function isRedeclared(t: Tracer, member: TS.Node): boolean {
  const find = (): boolean => {
    const name = textOfName((member as TS.NamedDeclaration).name);
    const below = subtypesOf(t, t.index.subtypes.get(member.parent) ?? []);
    const isOwn = t.isProjectFile(member.getSourceFile());
    if (isOwn && writesTo(t, name, [member]).length > 0) return true;
    return below.size > 0 && !!t.index.members.get(name)?.some(({ parent }) => below.has(parent));
  };
  return t.once(`redeclared ${t.idOf(member)}`, find, () => true);
}

/** Every key of a table that is written out in full. */
function namesIn({ ts }: Tracer, tables: readonly Value[]): string[] | undefined {
  if (!tables.every((one) => one.kind === 'object')) return undefined;
  const names = tables.flatMap(({ node }) => node.properties.map(({ name }) => name));
  const isPlain = names.every((name) => name && !ts.isComputedPropertyName(name));
  return isPlain ? names.map(textOfName) : undefined;
}

/** A member of any of `receivers`. Where tracing cannot say, the type at `written` does. */
export function membersOf(
  t: Tracer,
  receivers: readonly Value[],
  name: string,
  use: Source,
  written: TS.Node,
): Found {
  const byType = (): Found => typedMember(t, written, name, use);
  const found = receivers.map((receiver) =>
    receiver.kind === 'opaque'
      ? (typedMember(t, receiver.node, name, use) ??
        byType() ??
        untypedMember(t, receiver, name, use))
      : memberOf(t, receiver, name),
  );
  const property = (): TS.Symbol | undefined =>
    t.checker.getTypeAtLocation(written).getNonNullableType().getProperty(name);
  const isLiteral = receivers.every(({ kind }) => kind === 'object' || kind === 'function');
  const later = isLiteral && t.index.writes.has(name) ? (property()?.declarations ?? []) : [];
  const assigned = writesTo(t, name, later).flatMap(({ right }) =>
    valuesOf(t, right, scopeAround(right, use.scope)),
  );
  if (found.some(Boolean)) return [...found.flatMap((one) => one ?? []), ...assigned];
  // In `typeof f === 'function' ? f : f.run`, a plain function never takes the second branch.
  const isRuledOut =
    receivers.every(({ kind }) => kind === 'function') &&
    !!property() &&
    t.checker.getTypeAtLocation(written).getCallSignatures().length === 0;
  const isOptional = isLiteral && (property()?.flags ?? 0) & t.ts.SymbolFlags.Optional;
  return (isOptional || isRuledOut) && receivers.length > 0 ? assigned : byType();
}

/** On a framework's object it is the framework's own, or what the project has put there. */
function untypedMember(t: Tracer, receiver: Value, name: string, use: Source): Value[] {
  const writes = isSupplied(t, receiver) ? writesToSupplied(t, name) : [];
  return [opaque(t, use.node, use.scope), ...writes.flatMap((write) => writtenValues(t, write))];
}

/** What an assignment stores, for the callers that make it on an object of one of these classes. */
function writtenValues(
  t: Tracer,
  { left, right }: TS.BinaryExpression,
  classes: readonly TS.Node[] = [],
): readonly Value[] {
  const { expression } = innermost(t.ts, left) as Access;
  const family = subtypesOf(t, classes);
  const mayBeOne = (scope: Scope): boolean =>
    classes.length === 0 ||
    valuesOf(t, expression, scope).some((one) => one.kind !== 'instance' || family.has(one.node));
  const scopes = classes.length > 0 ? contextsOf(t, left).filter(mayBeOne) : [];
  return (scopes.length > 0 ? scopes : [undefined]).flatMap((scope) => valuesOf(t, right, scope));
}

export function memberOf(t: Tracer, value: Value, name: string): Found {
  const find = (): Found => {
    if (value.kind === 'object') return objectMember(t, value, name);
    return value.kind === 'instance' || value.kind === 'class'
      ? classMember(t, value, name)
      : undefined;
  };
  return t.once(`member ${value.id} ${name}`, find, () => undefined);
}

/** The member of each value that has it, for reading options. */
export const optionOf = (t: Tracer, values: readonly Value[], name: string): Value[] =>
  values.flatMap((value) => memberOf(t, value, name) ?? []);

function typedMember(t: Tracer, typed: TS.Node, name: string, use: Source): Found {
  const { checker } = t;
  const own = checker.getTypeAtLocation(typed);
  const type = (checker.getBaseConstraintOfType(own) ?? own).getNonNullableType();
  const found = partsOf(type).map((part): Found => {
    const property = part.getProperty(name);
    const declarations = property?.declarations;
    if (!property || !declarations?.length) return undefined;
    const unknown = opaque(t, use.node, use.scope);
    const isOwn = declarations.some((one) => t.isProjectFile(one.getSourceFile()));
    const foreign = { ...unknown, id: `${unknown.id}!`, declarations };
    if (!isOwn && !declarations.some((one) => isRedeclared(t, one))) return [foreign];
    const held = checker.getTypeOfSymbol(property).getNonNullableType();
    const isData = partsOf(held).every((one) => one.getCallSignatures().length === 0);
    const isOfShape = declarations.every((one) => t.ts.isPropertySignature(one));
    if (isData && isOfShape && !held.getProperty('authzctxAllocatorBrand')) return [unknown];
    const classes = (part.isIntersection() ? part.types : [])
      .flatMap(({ symbol }) => symbol?.declarations ?? [])
      .filter(t.ts.isClassLike);
    const values = [
      ...optionOf(t, implementersOf(t, part, property), name),
      ...(isOwn && declarations.every(t.ts.isTypeElement)
        ? writesTo(t, name, declarations)
        : []
      ).flatMap((write) => writtenValues(t, write, classes)),
    ];
    if (!isOwn) return [...values, foreign];
    return values.length > 0 ? values : [unknown];
  });
  return found.some(Boolean) ? found.flatMap((one) => one ?? []) : undefined;
}

/** A method, what a getter returns, or what a property is written as. */
function declaredMember(t: Tracer, owner: Value, member: TS.Node, scope: Scope): Found {
  const { ts } = t;
  if (!ts.isMethodDeclaration(member) && !ts.isGetAccessor(member)) {
    const value = valueOf(ts, member);
    return value && ownedBy(owner, valuesOf(t, value, scope));
  }
  if (!member.body) return undefined;
  const fn = boundTo(made(t, 'function', member, scope), owner.id, () => [owner]);
  return ts.isGetAccessor(member) ? returnedBy(t, enter(t, fn)) : [fn];
}

function objectMember(t: Tracer, object: ObjectValue, name: string): Found {
  const { ts } = t;
  const { node, scope } = object;
  let found: Found;
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const from = valuesOf(t, property.expression, scope).map((one) =>
        one.kind === 'opaque' ? spreadMember(t, one, name) : memberOf(t, one, name),
      );
      if (from.some(Boolean)) found = [...(found ?? []), ...from.flatMap((one) => one ?? [])];
    } else if (ts.isComputedPropertyName(property.name)) {
      const keys = textsOf(t, valuesOf(t, property.name.expression, scope));
      if (keys?.includes(name)) found = declaredMember(t, object, property, scope);
    } else if (textOfName(property.name) === name && !ts.isSetAccessor(property)) {
      found = declaredMember(t, object, property, scope);
    }
  }
  return found;
}

function spreadMember(t: Tracer, { node, scope }: Source, name: string): Found {
  const [declared] = t.checker.getTypeAtLocation(node).getProperty(name)?.declarations ?? [];
  const written = (declared as TS.NamedDeclaration | undefined)?.name;
  return written && typedMember(t, node, name, { node: written, scope });
}

function classMember(t: Tracer, owner: Instance | ClassValue, name: string): Found {
  const { ts } = t;
  const lineage = lineageOf(t, owner);
  const frames = owner.kind === 'instance' ? constructionOf(t, owner) : [];
  const declared = lineage.flatMap(({ node, scope }, height) => {
    const fields = constructorOf(t, node)?.parameters.filter((one) => one.modifiers) ?? [];
    return [...node.members, ...fields]
      .filter((member) => textOfName(member.name) === name)
      .filter((member) => hasModifier(t, member, 'Static') === (owner.kind === 'class'))
      .map((member) => ({
        member,
        scope: ts.isFunctionLike(member) ? scope : (frames[height] ?? scope),
      }));
  });
  const written = declared[0]?.member.name;
  if (!written) return undefined;

  let initial: Found;
  for (const { member, scope } of declared) {
    initial ??= ts.isParameter(member)
      ? givenTo(t, member, scope)
      : declaredMember(t, owner, member, scope);
  }
  const members = declared.map(({ member }) => member);
  const assigned = writesTo(t, name, members).flatMap((write) =>
    assignedValues(t, write, owner, frames),
  );
  const unknown = opaque(t, written, undefined);
  if (!initial && assigned.length === 0) return [unknown];
  const values = [...(initial ?? []), ...ownedBy(owner, assigned)];
  return isMutated(t, name, members) ? withoutCollections(values, unknown) : values;
}

function assignedValues(
  t: Tracer,
  { left, right }: TS.BinaryExpression,
  owner: Value,
  frames: readonly Frame[],
): readonly Value[] {
  const { ts } = t;
  // `this.m = this.m.bind(this)` changes nothing that matters here.
  if (right.getText().replace(/\s/g, '').startsWith(`${left.getText()}.bind(`)) return [];
  const { expression } = innermost(ts, left) as Access;
  const member = ts.findAncestor(left, ts.isClassElement);
  if (expression.kind !== ts.SyntaxKind.ThisKeyword || !member || frames.length === 0) {
    return valuesOf(t, right, undefined);
  }
  const frame = frames.find((one) => one.owner === member.parent);
  if (!frame) return [];
  if (!ts.isMethodDeclaration(member)) return valuesOf(t, right, frame);
  const method = boundTo(made(t, 'function', member, frame.parent), owner.id, () => [owner]);
  return valuesOf(t, right, enter(t, method));
}

/** The getters that reading this property may run. */
export function accessorsOf(
  t: Tracer,
  { node, scope }: Source<TS.PropertyAccessExpression>,
): Value[] {
  const declared = declarationsAt(t, node).map(({ parent }) => parent);
  const holders = subtypesOf(t, declared);
  const self = (): readonly Value[] => valuesOf(t, node.expression, scope);
  return (t.index.members.get(node.name.text) ?? [])
    .filter(t.ts.isGetAccessor)
    .filter(({ body, parent }) => body && holders.has(parent))
    .map((getter) =>
      boundTo(made(t, 'function', getter, undefined), placeId(t, node, scope), self),
    );
}

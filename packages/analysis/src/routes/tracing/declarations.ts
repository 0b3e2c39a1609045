import type * as TS from 'typescript';
import { declarationsAt, textOfName } from '../../support/syntax';
import { membersOf } from './members';
import { made, opaque, scopeAround, SELF } from './model';
import type { Frame, Scope, Source, Tracer, Value } from './model';
import { itemsOf, valuesAt, valuesAtPosition, valuesOf } from './values';

/** The values of a name. `use` stands in where its declaration says nothing more. */
export function declaredValues(
  t: Tracer,
  declarations: readonly TS.Declaration[],
  use: Source,
): readonly Value[] {
  const { ts } = t;
  const own = declarations.filter((one) => t.isProjectFile(one.getSourceFile()));
  const values = own.map((declaration): readonly Value[] | undefined => {
    const scope = scopeAround(declaration, use.scope);
    if (ts.isFunctionDeclaration(declaration) || ts.isFunctionExpression(declaration)) {
      return declaration.body && [made(t, 'function', declaration, scope)];
    }
    if (ts.isClassLike(declaration)) return [made(t, 'class', declaration, scope)];
    if (ts.isExportAssignment(declaration)) return valuesOf(t, declaration.expression, scope);
    if (ts.isEnumMember(declaration)) {
      return declaration.initializer && valuesOf(t, declaration.initializer, scope);
    }
    return isBinding(t, declaration) ? variableValues(t, declaration, scope) : undefined;
  });
  if (values.every((one) => one === undefined)) return [opaque(t, use.node, use.scope)];
  return values.flatMap((one) => one ?? []);
}

type Binding = TS.VariableDeclaration | TS.ParameterDeclaration | TS.BindingElement;

const isBinding = ({ ts }: Tracer, node: TS.Node): node is Binding =>
  ts.isVariableDeclaration(node) || ts.isParameter(node) || ts.isBindingElement(node);

/** The assignments to any of these declarations. */
export function writesTo(
  t: Tracer,
  name: string,
  declarations: readonly TS.Node[],
): TS.BinaryExpression[] {
  return (t.index.writes.get(name) ?? []).filter((write) => refersTo(t, write.left, declarations));
}

/** Whether a list or table is filled after it is made, so that its literal is not all of it. */
export function isMutated(t: Tracer, name: string, declarations: readonly TS.Node[]): boolean {
  return t.index.mutated.get(name)?.some((node) => refersTo(t, node, declarations)) ?? false;
}

function refersTo(t: Tracer, node: TS.Node, declarations: readonly TS.Node[]): boolean {
  const find = (): readonly TS.Node[] => declarationsAt(t, node);
  return t.once(`names ${t.idOf(node)}`, find, find).some((one) => declarations.includes(one));
}

export function withoutCollections(values: readonly Value[], instead: Value): Value[] {
  return values.map((one) => (one.kind === 'list' || one.kind === 'object' ? instead : one));
}

function variableValues(t: Tracer, variable: Binding, scope: Scope): readonly Value[] {
  const unknown = opaque(t, variable.name, scope);
  const find = (): readonly Value[] => {
    const name = textOfName(variable.name);
    const written = writesTo(t, name, [variable]).flatMap((write) =>
      write.operatorToken.kind === t.ts.SyntaxKind.PlusEqualsToken
        ? [unknown]
        : valuesOf(t, write.right, scopeAround(write, scope)),
    );
    const given = givenTo(t, variable, scope);
    const values = [...(given ?? (written.length > 0 ? [] : [unknown])), ...written];
    return isMutated(t, name, [variable]) ? withoutCollections(values, unknown) : values;
  };
  return t.once(`variable ${unknown.id}`, find, () => [unknown]);
}

/** What a binding starts as. `undefined`: a variable that is declared without a value. */
export function givenTo(t: Tracer, binding: Binding, scope: Scope): readonly Value[] | undefined {
  const { ts } = t;
  const unknown = [opaque(t, binding.name, scope)];
  const initial = (): readonly Value[] | undefined =>
    binding.initializer && valuesOf(t, binding.initializer, scope);
  if (ts.isVariableDeclaration(binding)) {
    const loop = binding.parent.parent;
    if (!ts.isForOfStatement(loop)) return initial();
    const items = scope?.owner === loop ? scope.args?.() : undefined;
    const all = items ?? itemsOf(valuesOf(t, loop.expression, scopeAround(loop, scope)));
    return all?.flatMap((item) => valuesAt(t, item)) ?? unknown;
  }
  const given = ts.isParameter(binding)
    ? argumentFor(t, binding, scope)
    : partOf(t, binding, scope);
  return given?.length === 0 ? (initial() ?? []) : (given ?? unknown);
}

function partOf(t: Tracer, part: TS.BindingElement, scope: Scope): readonly Value[] | undefined {
  const pattern = part.parent;
  const whole = givenTo(t, pattern.parent, scope) ?? [];
  if (t.ts.isObjectBindingPattern(pattern)) {
    if (part.dotDotDotToken) return whole;
    const name = textOfName(part.propertyName ?? part.name);
    return membersOf(t, whole, name, { node: part.name, scope }, pattern);
  }
  const items = part.dotDotDotToken ? undefined : itemsOf(whole);
  return items && valuesAtPosition(t, items, pattern.elements.indexOf(part));
}

function consult(t: Tracer, { owner }: Frame, position: number): void {
  t.consulted.set(owner, (t.consulted.get(owner) ?? new Set<number>()).add(position));
}

export function parametersOf(
  { ts }: Tracer,
  fn: TS.SignatureDeclaration,
): TS.ParameterDeclaration[] {
  return fn.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
}

function argumentFor(
  t: Tracer,
  parameter: TS.ParameterDeclaration,
  scope: Scope,
): readonly Value[] | undefined {
  const fn = parameter.parent;
  if (scope?.owner !== (t.ts.isConstructorDeclaration(fn) ? fn.parent : fn)) return undefined;
  const position = parametersOf(t, fn).indexOf(parameter);
  consult(t, scope, position);
  const args = scope.args?.();
  if (!args) return undefined;
  if (!parameter.dotDotDotToken) return valuesAtPosition(t, args, position);
  return [{ kind: 'list', id: `rest${scope.id}`, items: () => args.slice(position) }];
}

/** What `this`, or the receiver of `super.name`, may be. */
export function selfOf(t: Tracer, node: TS.Node, from: Scope): readonly Value[] {
  const { ts } = t;
  const holder = ts.findAncestor(
    node,
    (one) => (ts.isFunctionLike(one) && !ts.isArrowFunction(one)) || ts.isPropertyDeclaration(one),
  );
  const isConstruction =
    holder && (ts.isConstructorDeclaration(holder) || !ts.isFunctionLike(holder));
  const owner = isConstruction ? holder.parent : holder;
  let scope = from;
  while (scope && scope.owner !== owner) scope = scope.parent;
  if (scope) consult(t, scope, SELF);
  return scope?.self?.() ?? [opaque(t, node, from)];
}

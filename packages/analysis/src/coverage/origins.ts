import type * as TS from 'typescript';
import type { Library } from '../libraries';
import { argumentOf, calleeNameOf, receiverOf } from '../routes/tracing/calls';
import { baseExpressionOf, lineageOf } from '../routes/tracing/classes';
import type { Call } from '../routes/tracing/code-index';
import { callsOf, sitesOf } from '../routes/tracing/contexts';
import { parametersOf } from '../routes/tracing/declarations';
import { foreignCallAt } from '../routes/tracing/libraries';
import { made, type Opaque, type Scope, type Tracer, type Value } from '../routes/tracing/model';
import { valuesOf } from '../routes/tracing/values';
import { declarationsAt, innermost, isTransparent, partsOf } from '../support/syntax';
import { RUNTIME_PACKAGE } from '../support/tools';
import { creatorOf, libraryOfType } from './creators';

/** Where a client comes from. */
export interface Origin {
  /**
   * `created`: a call or class of the project's makes it. `guarded`: it is what `guard` returned.
   * `injected`: the trail ends in the project, as at a parameter that a container fills.
   * `foreign`: a package that is no database library made it.
   */
  readonly kind: 'created' | 'guarded' | 'injected' | 'foreign';
  readonly node: TS.Node;
  readonly scope: Scope;
  readonly library: Library | undefined;
}

/** The calls that led to a frame, innermost first. */
export function pathOf(scope: Scope): TS.Node[] {
  if (!scope) return [];
  return scope.call ? [scope.call.node, ...pathOf(scope.call.scope)] : pathOf(scope.parent);
}

export function isGuardCall(t: Tracer, node: TS.Node, scope: Scope): node is TS.CallExpression {
  const callee = t.ts.isCallExpression(node) ? foreignCallAt(t, node, scope) : undefined;
  return callee?.from === RUNTIME_PACKAGE && callee.name === 'guard';
}

/** The library whose client this class of the project's extends. */
export function libraryExtendedBy(t: Tracer, node: TS.ClassLikeDeclaration): Library | undefined {
  const top = lineageOf(t, made(t, 'class', node, undefined)).at(-1);
  const base = top && baseExpressionOf(t, top.node);
  return base && creatorOf(t, base, undefined);
}

/** The client that this very value is, if the project creates it. */
export function creationOf(t: Tracer, value: Value): Origin | undefined {
  const { ts } = t;
  if (value.kind === 'instance') {
    const library = libraryExtendedBy(t, value.node);
    const { node, scope } = value.creation ?? value;
    return library && { kind: 'created', node, scope, library };
  }
  if (value.kind !== 'opaque') return undefined;
  const node = ts.isAwaitExpression(value.node) ? innermost(ts, value.node.expression) : value.node;
  if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return undefined;
  const library = creatorOf(t, node.expression, value.scope);
  return library && { kind: 'created', node, scope: value.scope, library };
}

/** The class of the project's that a value has by its type alone, if that class is a client. */
export function clientClassOf(t: Tracer, node: TS.Node): TS.ClassLikeDeclaration | undefined {
  const type = t.checker.getApparentType(t.checker.getTypeAtLocation(node).getNonNullableType());
  return type.symbol?.declarations
    ?.filter(t.ts.isClassLike)
    .find((one) => t.isProjectFile(one.getSourceFile()) && libraryExtendedBy(t, one));
}

/** A generic container, such as a map or an injector, gives back what the project put in. */
function isMadeByPackage(t: Tracer, declaration: TS.Node): boolean {
  const { ts, checker } = t;
  const { type } = declaration as TS.PropertyDeclaration;
  if (!type || t.isProjectFile(declaration.getSourceFile()) || t.isStandard(declaration)) {
    return false;
  }
  const { Any, Unknown, Instantiable } = ts.TypeFlags;
  const isOpen = (one: TS.Type): boolean =>
    !!(one.flags & (Any | Unknown | Instantiable)) ||
    (one.symbol?.name === 'Promise' &&
      checker.getTypeArguments(one as TS.TypeReference).some(isOpen));
  return !partsOf(checker.getTypeFromTypeNode(type)).some(isOpen);
}

/** As in `typeof source === 'string' ? connect(source) : source`, where the text is no client. */
const isText = ({ ts, checker }: Tracer, node: TS.Node): boolean =>
  !ts.isCallLikeExpression(node) &&
  !!(checker.getTypeAtLocation(node).getNonNullableType().flags & ts.TypeFlags.StringLike);

/** Follows a client, or a transaction, model or builder that one gave, back to the clients. */
export function originsOf(t: Tracer, start: readonly Value[]): Origin[] {
  const { ts } = t;
  const seen = new Set<string>();
  const behind = (node: TS.Node, scope: Scope): Origin[] =>
    valuesOf(t, node, scope).flatMap(follow);
  const end = (kind: Origin['kind'], node: TS.Node, scope: Scope): Origin[] => [
    { kind, node, scope, library: libraryOfType(t, node) },
  ];

  function followParameter(parameter: TS.ParameterDeclaration, scope: Scope): Origin[] {
    const fn = parameter.parent;
    const holder = ts.findAncestor(fn.parent, (one) => !isTransparent(ts, one));
    if (holder && ts.isCallExpression(holder) && innermost(ts, holder.expression) !== fn) {
      // A client hands its own transaction or connection to a callback.
      const isClients = declarationsAt(t, holder.expression).some(t.isClientMember);
      const receiver = isClients && receiverOf(t, holder);
      return receiver ? behind(receiver, scope) : end('injected', parameter.name, scope);
    }
    const calls: readonly Call[] = ts.isConstructorDeclaration(fn)
      ? sitesOf(t, fn.parent)
      : callsOf(t, fn);
    if (calls.length === 0 || parameter.dotDotDotToken) {
      return end('injected', parameter.name, scope);
    }
    const position = parametersOf(t, fn).indexOf(parameter);
    return [
      ...calls.flatMap((node) => argumentOf(t, { node, scope: undefined }, position)),
      ...(parameter.initializer ? valuesOf(t, parameter.initializer, undefined) : []),
    ].flatMap(follow);
  }

  function followOpaque({ node, scope, declarations }: Opaque): Origin[] {
    if (ts.isAwaitExpression(node)) return behind(node.expression, scope);
    if (isGuardCall(t, node, scope)) return end('guarded', node, scope);
    const { parent } = node;
    if (ts.isParameter(parent) && parent.name === node) return followParameter(parent, scope);
    const named = ts.isTaggedTemplateExpression(node)
      ? node.tag
      : ts.isCallExpression(node) || ts.isNewExpression(node)
        ? node.expression
        : undefined;
    if (named) {
      const isOwn = valuesOf(t, named, scope).some(({ kind }) => kind === 'function');
      return isOwn ? end('injected', node, scope) : behind(named, scope);
    }
    const members = declarations ?? declarationsAt(t, node);
    // The models of an extended Prisma client come from a mapped type, and have no declaration.
    const isMapped =
      members.length === 0 && !(t.checker.getTypeAtLocation(node).flags & ts.TypeFlags.Any);
    if (isMapped || members.some(t.isClientMember)) {
      if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
        return behind(node.expression, scope);
      }
      const whole = ts.isBindingElement(parent) && parent.parent.parent.initializer;
      return whole ? behind(whole, scope) : end('injected', node, scope);
    }
    return end(
      members.some((one) => isMadeByPackage(t, one)) ? 'foreign' : 'injected',
      node,
      scope,
    );
  }

  function follow(value: Value): Origin[] {
    if (seen.has(value.id)) return [];
    seen.add(value.id);
    const creation = creationOf(t, value);
    if (creation) return [creation];
    if (value.kind === 'opaque') return isText(t, value.node) ? [] : followOpaque(value);
    return value.kind === 'text' || value.kind === 'list'
      ? []
      : [{ kind: 'injected', node: value.node, scope: value.scope, library: undefined }];
  }

  return start.flatMap(follow);
}

/** The calls that may create a client, by their names alone. */
export function callsNamed(t: Tracer, isWanted: (name: string) => boolean): Call[] {
  const { ts, index } = t;
  const direct = [...index.directCalls].flatMap(([declaration, calls]) =>
    t.isClientMember(declaration) || t.packageOf(declaration) === RUNTIME_PACKAGE
      ? calls
      : calls.filter((call) => ts.isNewExpression(call) || isWanted(calleeNameOf(t, call))),
  );
  const members = [...index.memberCalls].flatMap(([name, calls]) =>
    isWanted(name) ? calls : calls.filter(ts.isNewExpression),
  );
  return [...new Set([...direct, ...members])];
}

import type * as TS from 'typescript';
import { declarationsAt, innermost, lastNameOf, textOfName } from '../../support/syntax';
import { instanceOf } from './classes';
import type { Call } from './code-index';
import { boundTo } from './members';
import { frameOf, opaque, placeId } from './model';
import type { Frame, FunctionValue, Scope, Source, Tracer, Value } from './model';
import { itemsOf, spread, valuesAt, valuesOf } from './values';

export type Invocation = Pick<Frame, 'call' | 'args' | 'calledBy'>;

/** A frame for one call of `fn`. With no invocation, its parameters are known only by type. */
export function enter(t: Tracer, fn: FunctionValue, invocation: Invocation = {}): Frame {
  const { call, args, calledBy } = invocation;
  return frameOf(t, `${fn.id} ${call ? placeId(t, call.node, call.scope) : ''} ${calledBy}`, {
    owner: fn.node,
    parent: fn.scope,
    self: fn.self,
    args: fn.isPartial ? undefined : args,
    call,
    calledBy,
  });
}

/** A frame for one turn of a `for…of` loop, or of a `forEach` callback. */
export function enterWithItem(t: Tracer, owner: TS.Node, parent: Scope, item: Source): Frame {
  return frameOf(t, `${parent?.id} item ${placeId(t, item.node, item.scope)}`, {
    owner,
    parent,
    call: { node: owner, scope: parent },
    args: () => [item],
  });
}

export const calleeNameOf = ({ ts }: Tracer, call: Call): string =>
  textOfName(lastNameOf(ts, call.expression));

/** The `a` of `a.b()`. */
export function receiverOf({ ts }: Tracer, call: Call): TS.Expression | undefined {
  const callee = innermost(ts, call.expression);
  const isMember = ts.isPropertyAccessExpression(callee) || ts.isElementAccessExpression(callee);
  return isMember ? callee.expression : undefined;
}

export const argumentsOf = (t: Tracer, { node, scope }: Source<Call>): Source[] =>
  spread(t, node.arguments ?? [], scope);

export const argumentOf = (t: Tracer, call: Source<Call>, position: number): readonly Value[] =>
  valuesAt(t, argumentsOf(t, call).at(position));

/** `call`, `apply`, `bind` and `freeze`, unless the project declares a member of that name. */
function builtInOf(t: Tracer, call: Call): string | undefined {
  const name = calleeNameOf(t, call);
  if (!['call', 'apply', 'bind', 'freeze'].includes(name) || !receiverOf(t, call)) return undefined;
  return declarationsAt(t, call.expression).every(t.isStandard) ? name : undefined;
}

function rebound(t: Tracer, call: TS.CallExpression, scope: Scope, isPartial: boolean): Value[] {
  const [self] = call.arguments;
  return valuesOf(t, receiverOf(t, call) ?? call, scope).map((fn) => {
    if (fn.kind !== 'function' || !self) return fn;
    const unbound = { ...fn, self: undefined, isPartial: isPartial || fn.isPartial };
    return boundTo(unbound, placeId(t, call, scope), () => valuesOf(t, self, scope));
  });
}

/** What a call may run, and with which arguments. */
export function calleesOf(
  t: Tracer,
  node: TS.CallExpression,
  scope: Scope,
): { readonly callees: readonly Value[]; readonly invocation: Invocation } {
  const call = { node, scope };
  const builtIn = builtInOf(t, node);
  if (builtIn !== 'call' && builtIn !== 'apply') {
    const args = (): Source[] => argumentsOf(t, call);
    return { callees: valuesOf(t, node.expression, scope), invocation: { call, args } };
  }
  const rest = builtIn === 'call' ? argumentsOf(t, call).slice(1) : itemsOf(argumentOf(t, call, 1));
  return {
    callees: rebound(t, node, scope, false),
    invocation: { call, args: rest && (() => rest) },
  };
}

export function resultsOf(t: Tracer, node: Call, scope: Scope): readonly Value[] {
  const unknown = opaque(t, node, scope);
  if (t.ts.isNewExpression(node)) {
    return valuesOf(t, node.expression, scope).map((made) =>
      made.kind === 'class' ? instanceOf(t, made, { node, scope }) : unknown,
    );
  }
  const builtIn = builtInOf(t, node);
  if (builtIn === 'bind') return rebound(t, node, scope, node.arguments.length > 1);
  if (builtIn === 'freeze') return argumentOf(t, { node, scope }, 0);
  const { callees, invocation } = calleesOf(t, node, scope);
  return callees.flatMap((fn) => {
    if (fn.kind !== 'function' || fn.node.asteriskToken || isRepeated(node, scope)) return unknown;
    const results = returnedBy(t, enter(t, fn, invocation));
    // A cast or a type argument at the call says more than an `any` or a `T` inside.
    return results.map((one) => (one.kind === 'opaque' && isVague(t, one.node) ? unknown : one));
  });
}

function isVague({ ts, checker }: Tracer, node: TS.Node): boolean {
  const { Any, Unknown, Instantiable } = ts.TypeFlags;
  const { flags } = checker.getTypeAtLocation(node);
  return ts.isCallExpression(node)
    ? (flags & Unknown) !== 0
    : (flags & (Any | Unknown | Instantiable)) !== 0;
}

/** Whether this very call led here, twice. Following it again would never end. */
function isRepeated(call: TS.Node, from: Scope): boolean {
  let count = 0;
  for (let scope = from; scope; scope = scope.call?.scope)
    if (scope.call?.node === call) count += 1;
  return count > 1;
}

export function returnedExpressionsOf({ ts }: Tracer, fn: TS.Node): TS.Node[] {
  const { body } = fn as TS.FunctionLikeDeclaration;
  if (!body || !ts.isBlock(body)) return body ? [body] : [];
  const found: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isReturnStatement(node)) found.push(node.expression ?? node);
    else if (!ts.isFunctionLike(node)) ts.forEachChild(node, visit);
  };
  visit(body);
  return found;
}

export function returnedBy(t: Tracer, frame: Frame): readonly Value[] {
  return returnedExpressionsOf(t, frame.owner)
    .filter((node) => !t.ts.isReturnStatement(node))
    .flatMap((node) => valuesOf(t, node, frame));
}

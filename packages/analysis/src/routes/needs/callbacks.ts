import type * as TS from 'typescript';
import { wordSet } from '../../support/collections';
import {
  declarationsAt,
  innermost,
  isFunctionValue,
  lastNameOf,
  textOfName,
  valueOf,
} from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { enterWithItem, receiverOf, type Invocation } from '../tracing/calls';
import { hasOwnSignature, originOf, type ForeignCall } from '../tracing/libraries';
import { memberOf } from '../tracing/members';
import { placeId, scopeAround, type Scope, type Tracer, type Value } from '../tracing/model';
import { flattened, itemsOf, valuesOf } from '../tracing/values';
import { both, excerptOf, NO_FACTS, noteGap, type Facts, type Reader } from './findings';
import { invoke } from './invoke';
import { readRuntimeCall } from './runtime-calls';

/** These run their first callback before they succeed. Any other library only may. */
const ALWAYS_CALL = wordSet(`then finally Promise transaction $transaction withTransaction
  transactional execute run runInTransaction begin tx startActiveSpan`);
const OVER_ITEMS = wordSet('forEach map flatMap filter find some every');
/** A wrapper or decorator with such a name may answer without calling what it wraps. */
const MAY_SKIP = /cache|memo|debounce|throttle$|^(once|except|unless)$/i;

export function isCached({ ts }: Tracer, method: TS.Node): boolean {
  const decorators = (ts.isMethodDeclaration(method) && ts.getDecorators(method)) || [];
  return decorators.some(({ expression }) => {
    const callee = ts.isCallExpression(expression) ? expression.expression : expression;
    return /cache|memo/i.test(textOfName(lastNameOf(ts, callee)));
  });
}

/** The functions that an argument is, or holds as written. */
function callbacksIn(t: Tracer, argument: TS.Node, scope: Scope): readonly Value[] {
  const { ts } = t;
  const node = innermost(ts, argument);
  if (isFunctionValue(ts, node)) return valuesOf(t, node, scope);
  if (ts.isLiteralExpression(node) || ts.isTemplateExpression(node)) return [];
  if (ts.isArrayLiteralExpression(node))
    return node.elements.flatMap((one) => callbacksIn(t, one, scope));
  if (ts.isObjectLiteralExpression(node)) {
    return node.properties.flatMap((property) => {
      const value = valueOf(ts, property);
      if (value) return callbacksIn(t, value, scope);
      const [object] = ts.isMethodDeclaration(property) ? valuesOf(t, node, scope) : [];
      return (object && memberOf(t, object, textOfName(property.name))) ?? [];
    });
  }
  const [variable] = ts.isIdentifier(node) ? declarationsAt(t, node) : [];
  const options = variable && ts.isVariableDeclaration(variable) && valueOf(ts, variable);
  if (options && ts.isObjectLiteralExpression(options)) {
    const around = scopeAround(options, scope);
    const find = (): readonly Value[] => callbacksIn(t, options, around);
    return t.once(`callbacks ${placeId(t, options, around)}`, find, () => []);
  }
  const list = ts.isSpreadElement(node) ? node.expression : node;
  if (!mayHoldFunctions(t, list)) return [];
  return flattened(t, valuesOf(t, list, scope));
}

function mayHoldFunctions(t: Tracer, node: TS.Node): boolean {
  const find = (): boolean => {
    const type = t.checker.getTypeAtLocation(node).getNonNullableType();
    const item = (t.checker.isArrayLikeType(type) && type.getNumberIndexType()) || type;
    return item.getCallSignatures().length > 0;
  };
  return t.once(`callable ${t.idOf(node)}`, find, () => true);
}

/** Reads the functions that a library is handed. */
export function readCallbacks(reader: Reader, { node, scope, from, name }: ForeignCall): Facts {
  const { t } = reader;
  const receiver = from === '' && OVER_ITEMS.has(name) ? receiverOf(t, node) : undefined;
  // What the standard library passes to a callback comes from the project.
  const calledBy = from !== '' || name === 'Promise' ? 'library' : undefined;
  let facts: Facts = NO_FACTS;
  let isFirst = true;
  for (const argument of node.arguments ?? []) {
    const callbacks = callbacksIn(t, argument, scope);
    if (callbacks.length === 0) continue;
    const items =
      receiver && mayHoldFunctions(t, receiver) && itemsOf(valuesOf(t, receiver, scope));
    const [only] = callbacks;
    if (items && callbacks.length === 1 && only?.kind === 'function') {
      for (const item of items) {
        reader.findings.include(
          reader.summaryOf(enterWithItem(t, only.node, only.scope, item)).findings,
        );
      }
      continue;
    }
    const after = invoke(reader, callbacks, argument, { calledBy });
    if (isFirst && ALWAYS_CALL.has(name)) facts = after;
    isFirst = false;
  }
  return facts;
}

/** A library's object may run what its constructor was given, as a loader or a circuit breaker does. */
export function readHeldCallbacks(reader: Reader, { node, scope, from, name }: ForeignCall): void {
  const { t } = reader;
  const receiver = from !== '' && t.ts.isCallExpression(node) && receiverOf(t, node);
  if (!receiver) return;
  for (const value of valuesOf(t, receiver, scope)) {
    const origin = originOf(t, value);
    if (origin?.from && t.ts.isNewExpression(origin.node)) readCallbacks(reader, origin);
    else if (from === 'dataloader' && name.startsWith('load')) {
      noteGap(reader, node, `cannot tell what ${excerptOf(receiver)} loads`);
    }
  }
}

/** Calls a function that a library made, such as `asyncHandler(handler)`, if that can be followed. */
export function readWrapped(
  reader: Reader,
  origin: ForeignCall,
  invocation: Invocation,
): { readonly facts: Facts } | undefined {
  const { t } = reader;
  const { node, scope } = origin;
  if (origin.from === RUNTIME_PACKAGE)
    return { facts: readRuntimeCall(reader, origin, invocation) };
  const groups = (node.arguments ?? [])
    .map((argument) => ({ argument, callbacks: callbacksIn(t, argument, scope) }))
    .filter(({ callbacks }) => callbacks.length > 0);
  if (groups.length === 0) return hasOwnSignature(t, node) ? undefined : { facts: NO_FACTS };
  const facts = groups.map(({ argument, callbacks }) => {
    const isWrapped =
      groups.length === 1 && mayHoldFunctions(t, argument) && callbacks.length === 1;
    // Itself among them: `handler = wrap(handler)`.
    const others = callbacks.filter((one) => one.kind !== 'opaque' || one.node !== node);
    const after = invoke(
      reader,
      others,
      argument,
      isWrapped ? invocation : { calledBy: 'library' },
    );
    const maySkip = MAY_SKIP.test(origin.name) || MAY_SKIP.test(origin.from);
    return isWrapped && !maySkip ? after : NO_FACTS;
  });
  return { facts: facts.reduce(both) };
}

import type * as TS from 'typescript';
import { wordSet } from '../../support/collections';
import { lastNameOf, partsOf, textOfName, valueOf } from '../../support/syntax';
import { calleeNameOf, receiverOf } from '../tracing/calls';
import { foreignCallAt, supplierOf, type ForeignCall } from '../tracing/libraries';
import type { Opaque, Source, Tracer } from '../tracing/model';

/** For each way to answer, the position of the status. */
const STATUS_AT = new Map([
  ...['status', 'code', 'sendStatus', 'writeHead'].map((name) => [name, 0] as const),
  ...['json', 'text', 'body', 'html', 'Response', 'NextResponse'].map((name) => [name, 1] as const),
]);

const SENDS = wordSet('json send end sendFile text html body');
const SERVERS = wordSet('express express-serve-static-core fastify hono');

function isErrorStatus(t: Tracer, node: TS.Node | undefined): boolean {
  if (!node) return false;
  if (t.ts.isObjectLiteralExpression(node)) {
    const status = node.properties.find(({ name }) => textOfName(name) === 'status');
    return isErrorStatus(t, status && valueOf(t.ts, status));
  }
  const statuses = partsOf(t.checker.getTypeAtLocation(node));
  return statuses.every((one) => one.isNumberLiteral() && one.value >= 400 && one.value < 600);
}

function isError({ ts, checker }: Tracer, node: TS.Node | undefined): boolean {
  const { Null, Undefined, Void, StringLike } = ts.TypeFlags;
  const parts = node && partsOf(checker.getTypeAtLocation(node));
  return !!parts?.every(({ flags }) => !(flags & (Null | Undefined | Void | StringLike)));
}

/** A library call that fails the request as a `throw` would: a 4xx or 5xx answer, or `next(error)`. */
export function isRefusal(t: Tracer, callee: Opaque, { node, from }: ForeignCall): boolean {
  const name = textOfName(lastNameOf(t.ts, node.expression));
  if (supplierOf(t, callee) === 'framework') return isError(t, node.arguments?.[0]);
  if (from === '' && name === 'reject') return true;
  if (name === 'notFound' || name === 'callNotFound') return true;
  const position = STATUS_AT.get(name);
  return position !== undefined && isErrorStatus(t, node.arguments?.[position]);
}

/** `response.statusCode = 404` */
export function setsErrorStatus(
  t: Tracer,
  { left, operatorToken, right }: TS.BinaryExpression,
): boolean {
  if (operatorToken.kind !== t.ts.SyntaxKind.EqualsToken) return false;
  if (!t.ts.isPropertyAccessExpression(left) || left.name.text !== 'statusCode') return false;
  const isResponse = t.checker.getTypeAtLocation(left.expression).getProperty('setHeader');
  return !!isResponse && isErrorStatus(t, right);
}

/** A call that sends a response. One given a computed status is taken to report an error. */
export function isAnswer(t: Tracer, { node, scope }: Source<TS.CallExpression>): boolean {
  const receiver = receiverOf(t, node);
  if (!receiver || !SENDS.has(calleeNameOf(t, node))) return false;
  // Hono's `c.req.json()` reads the request.
  if (node.arguments.length === 0 && /\breq$/.test(receiver.getText())) return false;
  const hasComputedStatus = (call: TS.Node): boolean => {
    const position = t.ts.isCallExpression(call) && STATUS_AT.get(calleeNameOf(t, call));
    const status = typeof position === 'number' && (call as TS.CallExpression).arguments[position];
    return !!status && !t.checker.getTypeAtLocation(status).isNumberLiteral();
  };
  if (hasComputedStatus(node) || hasComputedStatus(receiver)) return false;
  return SERVERS.has(foreignCallAt(t, node, scope)?.from ?? '');
}

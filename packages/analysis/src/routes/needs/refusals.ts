import type * as TS from 'typescript';
import { lastNameOf, partsOf, textOfName, valueOf } from '../../support/syntax';
import { supplierOf, type ForeignCall } from '../tracing/libraries';
import type { Opaque, Tracer } from '../tracing/model';

/** For each way to answer, the position of the status. */
const STATUS_AT = new Map([
  ...['status', 'code', 'sendStatus', 'writeHead'].map((name) => [name, 0] as const),
  ...['json', 'text', 'body', 'html', 'Response', 'NextResponse'].map((name) => [name, 1] as const),
]);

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

import type { AuthzError } from '../errors';

export interface Answer {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

function problem(status: number, title: string, headers?: Record<string, string>): Answer {
  return {
    status,
    headers: {
      'Content-Type': 'application/problem+json',
      'Cache-Control': 'no-store',
      ...headers,
    },
    body: JSON.stringify({ type: 'about:blank', title, status }),
  };
}

const UNAUTHORIZED = problem(401, 'Unauthorized', { 'WWW-Authenticate': 'Bearer' });
const FORBIDDEN = problem(403, 'Forbidden');
const FAULT = problem(500, 'Internal Server Error');
const UNAVAILABLE = problem(503, 'Service Unavailable');

/** The answers are constants, so none can reveal a policy, an action or an id. */
export function problemOf({ code }: AuthzError, hasPrincipal: boolean): Answer {
  if (code === 'denied') return FORBIDDEN;
  if (code === 'no-principal' && !hasPrincipal) return UNAUTHORIZED;
  return code === 'store-failed' ? UNAVAILABLE : FAULT;
}

/** An answer names no cause, so the server's log must. `where` is such as `GET /docs`. */
export function logFault({ code, message, cause }: AuthzError, where: string): void {
  console.error('authzctx: %s: %s: %s', where, code, message, ...(cause ? [cause] : []));
}

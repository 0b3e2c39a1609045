import type { Run } from '../enforce/run';
import { AuthzError } from '../errors';
import { logFault, problemOf } from '../http/answer';

/** What a client may be told. It is one of four constants, so it names no policy, action or id. */
export interface Refusal {
  readonly code: 'UNAUTHORIZED' | 'FORBIDDEN' | 'INTERNAL_SERVER_ERROR' | 'SERVICE_UNAVAILABLE';
  readonly message: string;
  /** The matching HTTP status. */
  readonly status: number;
}

const REFUSALS: readonly Refusal[] = [
  { code: 'UNAUTHORIZED', message: 'Unauthorized', status: 401 },
  { code: 'FORBIDDEN', message: 'Forbidden', status: 403 },
  { code: 'INTERNAL_SERVER_ERROR', message: 'Internal Server Error', status: 500 },
  { code: 'SERVICE_UNAVAILABLE', message: 'Service Unavailable', status: 503 },
];

const logged = new WeakSet<AuthzError>();

/** The refusal that answers for `run`: its own, or an `AuthzError` that reached it from elsewhere. */
export function refusalOf(run: Run, thrown: unknown, where: string): Refusal | undefined {
  const error = run.failure ?? (thrown instanceof AuthzError ? run.fail(thrown) : undefined);
  if (!error) return undefined;
  const { status } = problemOf(error, run.principal !== undefined);
  if (status >= 500 && !logged.has(error)) {
    logged.add(error);
    logFault(error, where);
  }
  return { ...(REFUSALS.find((refusal) => refusal.status === status) as Refusal) };
}

/** An error that holds nothing but the refusal. */
export function refusalError(refusal: Refusal): Error & Refusal {
  return Object.assign(new Error(refusal.message), refusal);
}

import { AuthzError } from '@authzctx/runtime';
import { PolicyConflictError, PolicyStoreError } from '../../store/errors';
import { MANAGE_ACTION } from '../actions';
import { Refusal } from '../http/refusal';
import type { ErrorBody } from './contract';

export interface Failure {
  readonly status: number;
  readonly body: ErrorBody;
}

const UNAVAILABLE = new Refusal(503, 'unavailable', 'The policy store cannot be reached.');
const INTERNAL = new Refusal(500, 'internal', 'The server failed. Its log has the cause.');
const LAST_ADMINISTRATOR = new Refusal(
  409,
  'last-administrator',
  `This would remove the last administrator: nobody would be left with ${MANAGE_ACTION}. ` +
    'Give it to another principal first.',
);

function storeFailure(error: PolicyStoreError): Failure {
  const { code, message } = error;
  if (error instanceof PolicyConflictError) {
    return { status: 409, body: { code: 'conflict', message, conflicts: error.conflicts } };
  }
  if (code === 'last-holder') return LAST_ADMINISTRATOR;
  if (code === 'invalid') return new Refusal(400, code, message);
  if (code === 'not-found') return new Refusal(404, code, message);
  return code === 'in-use' ? new Refusal(409, code, message) : UNAVAILABLE;
}

/** What the caller is told. A denial's own message names policies, and a fault's names hosts. */
export function failureOf(error: unknown): Failure {
  if (error instanceof Refusal) return error;
  if (error instanceof PolicyStoreError) return storeFailure(error);
  if (!(error instanceof AuthzError)) return INTERNAL;
  if (error.code === 'store-failed') return UNAVAILABLE;
  if (error.code !== 'denied') return INTERNAL;
  return new Refusal(403, 'denied', `${error.principal} is not allowed ${error.action}.`);
}

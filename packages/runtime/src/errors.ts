import { recogniseAcrossCopies } from './identity';
import type { StatementRef } from './decide/grant';

export type AuthzErrorCode =
  | 'denied'
  | 'no-run'
  | 'run-ended'
  | 'foreign-wrapper'
  | 'no-principal'
  | 'principal-already-set'
  | 'store-failed'
  | 'unknown-policy'
  | 'invalid-use';

export interface AuthzErrorDetails {
  readonly principal?: string;
  readonly action?: string;
  readonly resource?: string;
  readonly resourceId?: string;
  readonly statements?: readonly StatementRef[];
  readonly cause?: unknown;
}

/** Every refusal. `code` is `'denied'` when the policies said no; other codes are faults. */
export class AuthzError extends Error {
  readonly code: AuthzErrorCode;
  readonly principal: string | undefined;
  readonly action: string | undefined;
  readonly resource: string | undefined;
  readonly resourceId: string | undefined;
  /** The statements that decided a denial. Empty when nothing allows the action. */
  readonly statements: readonly StatementRef[];

  constructor(code: AuthzErrorCode, message: string, details: AuthzErrorDetails = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.principal = details.principal;
    this.action = details.action;
    this.resource = details.resource;
    this.resourceId = details.resourceId;
    this.statements = details.statements ?? [];
  }
}
AuthzError.prototype.name = 'AuthzError';
recogniseAcrossCopies(AuthzError, 'AuthzError');

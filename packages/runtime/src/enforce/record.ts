import type { StatementRef } from '../decide/grant';
import type { AuthzErrorCode } from '../errors';

export interface ScopeDecision {
  readonly action: string;
  /** The most severe result of this action in the run. `filtered`: a resource was hidden. */
  readonly outcome: 'allowed' | 'filtered' | 'denied' | 'bypassed';
  readonly statements: readonly StatementRef[];
}

/** How one run ended. Plain data, with no row contents. */
export interface DecisionRecord {
  readonly principal: string | null;
  readonly scopes: readonly string[];
  /** About authorization only: `error` is a fault such as a failed store. */
  readonly outcome: 'allowed' | 'denied' | 'bypassed' | 'error';
  readonly decisions: readonly ScopeDecision[];
  /** The reason given to `runAuthzWithoutRequest`. */
  readonly reason?: string;
  readonly error?: { readonly code: AuthzErrorCode; readonly message: string };
  /** ISO 8601. */
  readonly startedAt: string;
}

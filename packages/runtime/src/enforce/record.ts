import type { StatementRef } from '../decide/grant';
import type { AuthzErrorCode } from '../errors';

/** `audit` records what scopes would have denied or filtered, and lets it through. */
export type AuthzMode = 'enforce' | 'audit';

export interface ScopeDecision {
  readonly action: string;
  /** The most severe result of this action in the run. `filtered`: a resource was hidden. */
  readonly outcome: 'allowed' | 'filtered' | 'denied' | 'bypassed';
  readonly statements: readonly StatementRef[];
}

/** One action that decided the result of `can` or `requestBoolPolicy`. */
export interface QuestionDecision {
  readonly action: string;
  readonly answer: boolean;
  /** Present when the question was about another principal. */
  readonly principal?: string;
  /** The question named resources. Their ids are not recorded. */
  readonly onResources?: true;
}

/** A statement that reached a guard and that no wrapper covered. */
export interface UnwrappedStatement {
  /** The actions that it needed. */
  readonly actions: readonly string[];
  /** Absent for a statement that needed `Database:write`. */
  readonly table?: string;
  /** `file:line:column` of the nearest caller outside `node_modules`, if the stack has one. */
  readonly site?: string;
}

/** One `AuthzIO.withGrant` that the run entered. */
export interface GrantUse {
  readonly reason: string;
  readonly actions: readonly string[];
}

/** How one run ended. Plain data, with no row contents. */
export interface DecisionRecord {
  /** In `audit`, the outcomes say what enforcement would have done. */
  readonly mode: AuthzMode;
  readonly principal: string | null;
  /** The policy names given to `setPrincipal`. */
  readonly policies: readonly string[];
  readonly scopes: readonly string[];
  /** About authorization only: `error` is a fault such as a failed store. */
  readonly outcome: 'allowed' | 'denied' | 'bypassed' | 'error';
  readonly decisions: readonly ScopeDecision[];
  readonly questions: readonly QuestionDecision[];
  /** Scopes used before the run had a principal. No policy can allow them. */
  readonly withoutPrincipal?: readonly string[];
  /** In audit mode only. */
  readonly unwrapped?: readonly UnwrappedStatement[];
  /** The request's route name, from an HTTP adapter that has a manifest. */
  readonly route?: string;
  /** Scopes that the run used and that the manifest does not list for `route`. */
  readonly outsideManifest?: readonly string[];
  /** The scopes that these let through have the outcome `bypassed`. */
  readonly grants?: readonly GrantUse[];
  /** The reason given to `runAuthzWithoutRequest`. */
  readonly reason?: string;
  readonly error?: { readonly code: AuthzErrorCode; readonly message: string };
  /** ISO 8601. */
  readonly startedAt: string;
}

// What the admin API and its page exchange. The browser loads this file too.
import type { Statement, StatementRef } from '@authzctx/runtime';
import type { RouteNeeds, RouteState } from '../../../../runtime/src/decide/routes';
import type { AccessQuestion } from '../../access/explain';
import type { Conflict } from '../../store/errors';
import type { Page, PolicyEdit, Revision, StoredPolicy } from '../../store/types';

export const CONSOLE_HEADER = 'x-authzctx-console';
export const TOKEN_HEADER = 'x-authzctx-token';

export interface ErrorBody {
  readonly code:
    | 'invalid'
    | 'token-required'
    | 'unauthenticated'
    | 'denied'
    | 'cross-site'
    | 'not-found'
    | 'conflict'
    | 'in-use'
    | 'last-administrator'
    | 'too-large'
    | 'unavailable'
    | 'internal';
  readonly message: string;
  readonly conflicts?: readonly Conflict[];
}

export interface Session {
  readonly principal: string;
  readonly canManage: boolean;
  /** The project's actions, without the console's own. */
  readonly actions: readonly string[];
}

export interface PolicySummary extends Omit<StoredPolicy, 'policy'> {
  readonly description?: string;
  readonly statements: number;
}

export type Change = { readonly edits: readonly PolicyEdit[] } | { readonly revert: Revision };

export type ChangeBody = Change & {
  readonly reason?: string;
  readonly dryRun?: boolean;
  readonly expectedRevision?: Revision;
};

export type Question = AccessQuestion;

export interface WeighedStatement extends StatementRef {
  readonly statement: Statement;
  readonly role: 'decides' | 'may-decide' | 'hides' | 'overridden' | 'no-effect';
}

export interface Simulation {
  readonly verdict: 'allowed' | 'conditional' | 'denied';
  readonly held: readonly string[];
  /** Those that name the action, the deciding ones first. */
  readonly statements: readonly WeighedStatement[];
}

export interface MatrixColumn {
  readonly id: string;
  /** In the order of `routes`. */
  readonly states: readonly RouteState[];
}

export interface Matrix extends Page<MatrixColumn> {
  readonly routes: readonly (RouteNeeds & { readonly name: string })[];
}

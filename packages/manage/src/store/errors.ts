import type { PolicyProblem } from '@authzctx/runtime';
import { recogniseAcrossCopies } from '../../../runtime/src/identity';
import type { HistoryItem, Revision } from './types';

export type PolicyStoreErrorCode =
  /** Someone else changed it first. The error is a `PolicyConflictError`. */
  | 'conflict'
  /** A bad option, name, edit or policy. */
  | 'invalid'
  /** No such policy or history entry, or no store where `migrate: false` looked. */
  | 'not-found'
  /** The policy to delete is still attached, or a default. */
  | 'in-use'
  /** Refused by `keepHolderOf`. */
  | 'last-holder'
  /** Another process has the PGlite folder open. */
  | 'locked'
  /** A later release has migrated the database. */
  | 'newer-schema'
  /** The database needs a migration, and `migrate` is false. */
  | 'older-schema'
  /** The database failed or cannot be reached, or the store is closed. */
  | 'unavailable';

export class PolicyStoreError extends Error {
  readonly code: PolicyStoreErrorCode;
  /** The faults of an invalid policy or document. Paths start at a document's root. */
  readonly problems: readonly PolicyProblem[];

  constructor(
    code: PolicyStoreErrorCode,
    message: string,
    details: { readonly problems?: readonly PolicyProblem[]; readonly cause?: unknown } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.problems = details.problems ?? [];
  }
}
PolicyStoreError.prototype.name = 'PolicyStoreError';
recogniseAcrossCopies(PolicyStoreError, 'PolicyStoreError');

export interface Conflict {
  readonly type: HistoryItem['type'] | 'store';
  /** Empty for the whole store. */
  readonly name: string;
  readonly expected: Revision;
  readonly actual: Revision;
}

export class PolicyConflictError extends PolicyStoreError {
  /** The first hundred. */
  readonly conflicts: readonly Conflict[];

  constructor(conflicts: readonly Conflict[]) {
    const named = conflicts.slice(0, 3).map(describeConflict).join('; ');
    const more = conflicts.length > 3 ? `; and ${conflicts.length - 3} more` : '';
    super(
      'conflict',
      `Nothing was saved, because it would overwrite a later edit: ${named}${more}.`,
    );
    this.conflicts = conflicts.slice(0, 100);
  }
}
PolicyConflictError.prototype.name = 'PolicyConflictError';
recogniseAcrossCopies(PolicyConflictError, 'PolicyConflictError');

function describeConflict({ type, name, expected, actual }: Conflict): string {
  if (type === 'store') return `the store is at revision ${actual}, not ${expected}`;
  const subject = `${type} ${JSON.stringify(name)}`;
  if (actual === 0) return `${subject} no longer exists`;
  return expected === 0 ? `${subject} already exists` : `${subject} changed in revision ${actual}`;
}

export const messageOf = (error: unknown): string => {
  // Node reports a host with several addresses as an AggregateError that has no message.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
};

export function asStoreError(error: unknown, location: string): PolicyStoreError {
  if (error instanceof PolicyStoreError) return error;
  const message = `Cannot use the policy store at ${location}: ${messageOf(error)}.`;
  return new PolicyStoreError('unavailable', message, { cause: error });
}

export const warn = (error: Error): void => process.emitWarning(error.message, 'AuthzWarning');

/** A broken callback must not stop the store from watching for changes. */
export function tell<Value>(callback: (value: Value) => unknown, value: Value): void {
  new Promise((resolve) => resolve(callback(value))).catch((error: unknown) =>
    warn(new Error(`A policy store's callback failed: ${messageOf(error)}`)),
  );
}

export const noStoreAt = (location: string): PolicyStoreError =>
  new PolicyStoreError('not-found', `There is no policy store at ${location}.`);

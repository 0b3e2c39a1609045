import { isName } from '../decide/action';
import { compilePattern } from '../decide/wildcard';
import { during, type Effect, misuse, requireRun } from './context';
import type { Run } from './run';

/** Records a grant in the run, and gives the test of which actions it holds. */
export function grantIn(run: Run, reason: string, actions: readonly string[]): Effect['grants'] {
  run.noteGrant({ reason, actions: [...actions] });
  const patterns = actions.map(compilePattern);
  return (action) => patterns.some((matches) => matches(action));
}

export function assertGrant(reason: unknown, actions: unknown): void {
  const hasReason = typeof reason === 'string' && reason.trim() !== '';
  if (hasReason && Array.isArray(actions) && actions.length > 0 && actions.every(isName)) return;
  throw misuse("A grant takes a reason and a list of actions: 'sign-in', ['users:read'].");
}

/**
 * Lets `body` use these actions on every resource, whatever the policies say and with or without a
 * principal. It is recorded, and never makes `can` true.
 */
export async function withGrant<T>(
  reason: string,
  actions: readonly string[],
  body: () => T | PromiseLike<T>,
): Promise<T> {
  assertGrant(reason, actions);
  if (typeof body !== 'function') throw misuse('AuthzIO.withGrant takes its work as a function.');
  const run = requireRun(`AuthzIO.withGrant(${JSON.stringify(reason)})`);
  return run ? during({ run, grants: grantIn(run, reason, actions) }, body) : body();
}

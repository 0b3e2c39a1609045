import { isName, type Action } from '../decide/action';
import { assertAction, evaluate, principalsOf, toExpression } from '../decide/composing';
import type { ActionComposing, Answer } from '../decide/composing';
import type { PolicySet } from '../decide/policy-set';
import { AuthzError } from '../errors';
import type { Principal, PrincipalOptions } from '../support/principal';
import { carry } from './carry';
import { currentRun, misuse, requireRun } from './context';
import { hiddenFields, mask, requireFields } from './mask';
import { rowFilter } from './row-filter';
import type { Run } from './run';
import { withGrant } from './with-grant';

/** A bypass, or an audit's stand-in for a run, may have no principal; it then holds no policies. */
function ownPolicies(run: Run): PolicySet | undefined {
  const owner = run.identified?.() ?? run.owner;
  if (owner.policies || ((run.bypass || run.fault) && !owner.principal)) return owner.policies;
  throw owner.missingPrincipal();
}

function ask(
  run: Run,
  expression: ActionComposing,
  policiesOf: (principalId: string | undefined) => PolicySet | undefined,
): boolean {
  const deciding: Answer[] = [];
  const result = evaluate(expression, policiesOf, deciding);
  for (const answer of deciding) run.noteAnswer(answer);
  return result;
}

/** Names who the run acts for, once, and loads their policies. */
function setPrincipal(id: string, options: PrincipalOptions = {}): Promise<void> {
  // Not async, because each promise costs a run more than a decision does.
  try {
    return requireRun('AuthzIO.setPrincipal')?.setPrincipal(id, options) ?? Promise.resolve();
  } catch (error) {
    return Promise.reject(error);
  }
}

function principal(): Principal | undefined {
  const run = requireRun('AuthzIO.principal');
  // A run from an older copy cannot ask again.
  return (run?.identified?.() ?? run?.owner)?.principal;
}

/** Adds a scope and decides it at once. It names no resource, so needs an unrestricted grant. */
function requireScope(action: Action): void {
  if (!isName(action)) throw misuse('AuthzIO.requireScope takes one action, as a string.');
  const run = requireRun(`AuthzIO.requireScope(${action})`);
  run?.demand(run.admit([action], {}), {});
}

/** The run's actions so far, once each, in order of first use. */
function scopes(): Action[] {
  return (requireRun('AuthzIO.scopes')?.scopes() ?? []) as Action[];
}

/** Throws the run's refusal, if any. Call it before a commit where errors may have been caught. */
function assertNotDenied(): void {
  requireRun('AuthzIO.assertNotDenied')?.assertNotFailed();
}

/** Asks about the current principal. It adds no scope, and `false` does not stick. */
function can(question: Action | ActionComposing): boolean {
  const open = currentRun();
  const known = open?.answers.get(question as string);
  return known === undefined || open?.ended ? askAnew(question) : known;
}

function askAnew(question: Action | ActionComposing): boolean {
  const run = requireRun('AuthzIO.can');
  if (typeof question === 'string') {
    assertAction(question);
    if (!run) return true;
    const policies = ownPolicies(run);
    const answer = policies?.grantFor(question).extent === 'all';
    if (policies) run.answers.set(question, answer);
    else run.noteAnswer({ question: { action: question }, answer });
    return answer;
  }
  const expression = toExpression(question);
  if (!run) return true;
  const policies = ownPolicies(run);
  const other = principalsOf(expression).find((id) => id && id !== run.owner.principal?.id);
  if (other) {
    throw new AuthzError(
      'invalid-use',
      `AuthzIO.can cannot ask about ${other}. Use \`await AuthzIO.requestBoolPolicy(...)\`.`,
    );
  }
  return ask(run, expression, () => policies);
}

/** As `can`, but the question may name other principals, whose policies load once per run. */
async function requestBoolPolicy(question: Action | ActionComposing): Promise<boolean> {
  const run = requireRun('AuthzIO.requestBoolPolicy');
  const expression = toExpression(question);
  if (!run) return true;
  const loads = [...new Set(principalsOf(expression))].map(
    async (id) => [id, id ? await run.owner.policiesOf(id) : ownPolicies(run)] as const,
  );
  const policies = new Map(await Promise.all(loads));
  return ask(run, expression, (id) => policies.get(id));
}

// Not frozen, so that a test can spy on a member.
export const AuthzIO = {
  setPrincipal,
  principal,
  requireScope,
  scopes,
  assertNotDenied,
  can,
  requestBoolPolicy,
  rowFilter,
  mask,
  hiddenFields,
  requireFields,
  withGrant,
  carry,
};

import { AuthzError } from '../errors';
import { currentRun, enter, misuse, requireRun } from './context';
import { execute } from './execute';
import type { Run } from './run';
import type { RunSource } from './run-source';

/**
 * Gives a function that runs `work` as today's principal, in a run of its own, whoever calls it and
 * whenever. It takes along no `withGrant` and no write's effect.
 */
export function carry<This, Parameters extends unknown[], Result>(
  work: (this: This, ...parameters: Parameters) => Result,
): (this: This, ...parameters: Parameters) => Promise<Awaited<Result>> {
  if (typeof work !== 'function') throw misuse('AuthzIO.carry takes a function, not its result.');
  // A run that has just ended still knows who it acted for.
  const origin = currentRun() ?? requireRun('AuthzIO.carry');
  const reopen = origin && reopener(origin);
  return function (...parameters) {
    const body = (): Result => work.apply(this, parameters);
    const result = reopen ? reopen(body) : enter(undefined, async () => body());
    return withHandledRefusal(result as Promise<Awaited<Result>>);
  };
}

function reopener(origin: Run): (body: () => unknown) => Promise<unknown> {
  const owner = origin.identified?.() ?? origin.owner;
  const { principal, policyNames } = owner;
  const runs = owner.source as RunSource;
  // A job's bypass goes with its work. One that is nested in a request does not, and nor does one
  // that has ended: a socket that was opened at start-up keeps that context for ever.
  const bypass =
    owner.bypass && !owner.ended ? { reason: owner.bypass.reason, parent: undefined } : undefined;
  return (body) => {
    const run = runs.open(bypass);
    // While the request lasts, the work starts at once, as a plain call would.
    if (principal && !owner.ended) run.actAs(owner);
    if (!principal || run.policies) return execute(runs, run, body);
    const options = { policies: policyNames, attributes: principal.attributes };
    return execute(runs, run, () => run.setPrincipal(principal.id, options).then(body));
  };
}

/**
 * Nobody awaits a listener or a background task, and a refusal there must not end the process: it
 * is in the decision record. Any other rejection stays unhandled, as it was without `carry`.
 */
function withHandledRefusal<T>(result: Promise<T>): Promise<T> {
  const given: Promise<T> = result.catch((error: unknown) => {
    if (error instanceof AuthzError) {
      given.catch(() => undefined);
      if (error.code !== 'denied') process.emitWarning(error.message, 'AuthzWarning');
    }
    throw error;
  });
  return given;
}

import type { RouteNeeds } from '../decide/routes';
import type { Run } from '../enforce/run';
import { AuthzError } from '../errors';

/**
 * Fails the run for an action that every successful request adds, and that its principal cannot
 * use. `entries` are all that may describe the route, and each must agree.
 */
export function refuseCertainDenial(run: Run, entries: readonly RouteNeeds[]): void {
  const { policies } = run;
  if (!policies || run.mode === 'audit' || run.failure) return;
  const refused = entries[0]?.actions.find((action) => {
    const { extent } = policies.grantFor(action);
    return entries.every(
      ({ actions, optional, unrestricted }) =>
        actions.includes(action) &&
        !optional?.includes(action) &&
        (extent === 'none' || (extent === 'some' && unrestricted?.includes(action))),
    );
  });
  if (refused === undefined) return;
  try {
    run.demand(run.admit([refused], {}), {});
  } catch (error) {
    // The denial has stuck to the run, and the adapter answers for it.
    if (!(error instanceof AuthzError)) throw error;
  }
}

import type { Authz } from '../enforce/create-authz';
import { enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import { RUN_SOURCE, type RunSource } from '../enforce/run-source';
import { isThenable, start } from '../enforce/wrapper';
import { AuthzError } from '../errors';
import { logFault } from '../http/answer';
import type { RequestPrincipal } from '../http/options';
import { describePrincipal } from '../support/principal';

type Extracted = RequestPrincipal | undefined | null;
export type Found = Extracted | PromiseLike<Extracted>;

export interface CallerOptions<Arguments extends unknown[]> {
  readonly authz: Authz;
  /** Says who is calling. With nobody, the work proceeds, and is refused if it uses a scope. */
  readonly principal: (...call: Arguments) => Found;
}

/** Checks an adapter's options, and gives what opens its runs. `extra` are its optional functions. */
export function runsOf(adapter: string, given: object, ...extra: string[]): RunSource {
  const options = given as Record<string, unknown> | undefined;
  const invalid = (problem: string): AuthzError =>
    new AuthzError('invalid-use', `${adapter}: ${problem}.`);
  const runs = (options?.authz as { [RUN_SOURCE]?: RunSource } | undefined)?.[RUN_SOURCE];
  if (!options || !runs) throw invalid('authz must be the result of createAuthz');
  const keys = ['authz', 'principal', ...extra];
  const unknown = Object.keys(options).find((key) => !keys.includes(key));
  if (unknown) throw invalid(`unknown option "${unknown}"; the options are ${keys.join(', ')}`);
  const wrong = ['principal', ...extra.filter((key) => options[key] !== undefined)].find(
    (key) => typeof options[key] !== 'function',
  );
  if (wrong) throw invalid(`${wrong} must be a function`);
  return runs;
}

/**
 * Calls `find` in the run and sets the principal. It gives a promise only if it must wait.
 * `around` is never trusted to say who is calling; it saves a load if it is the same principal's.
 */
export function identify(run: Run, find: () => Found, around?: Run): Promise<void> | undefined {
  const adopt = (found: Extracted): Promise<void> | undefined => {
    if (!found) return undefined;
    const { id, ...options } = found;
    if (!around || !holdsSamePolicies(around, run, found)) return load(run, found);
    const principal = describePrincipal(id, options);
    run.actAs(around);
    run.principal = principal;
    return undefined;
  };
  return enter(run, () => {
    const found = start(find);
    return isThenable(found) ? found.then(adopt) : adopt(found);
  });
}

/** A failed load sticks to its run and refuses every scope, so an audit loads in a spare one. */
function load(run: Run, { id, ...options }: RequestPrincipal): Promise<void> {
  const spare = run.mode === 'audit' ? run.source?.open() : undefined;
  if (!spare) return run.setPrincipal(id, options);
  return spare.setPrincipal(id, options).then(
    () => run.actAs(spare),
    (error: unknown) => {
      if (!(error instanceof AuthzError)) throw error;
      if (!run.fault) logFault(error, 'audit');
      run.fault ??= error;
    },
  );
}

function holdsSamePolicies(around: Run, run: Run, { id, policies }: RequestPrincipal): boolean {
  return (
    !around.ended &&
    around.source === run.source &&
    around.policies !== undefined &&
    around.principal?.id === id &&
    JSON.stringify(around.policyNames) === JSON.stringify(policies ?? [])
  );
}

// No `node:` prefix, which early Jest 27 cannot resolve.
import { AsyncLocalStorage } from 'async_hooks';
import { AuthzError } from '../errors';
import type { ScopeAllocator } from './allocator';
import type { Run } from './run';
import type { RunSource } from './run-source';
import { isThenable, start } from './wrapper';

/** A stretch of a run that holds more than the rest: a decided write's effect, or a `withGrant`. */
export interface Effect {
  readonly run: Run;
  readonly scope?: ScopeAllocator<never>;
  readonly grants?: (action: string) => boolean;
  readonly outer: Effect | undefined;
  isOver: boolean;
}

interface Shared {
  readonly storage: AsyncLocalStorage<Run | undefined>;
  allowWithoutRun: boolean;
  hasGuard?: boolean;
  /** The latest `createAuthz`, or `null` once any has been made to enforce. */
  auditor?: RunSource | null;
  /** Made when first needed, because each storage slows every promise. */
  effects?: AsyncLocalStorage<Effect | undefined>;
}

const KEY = Symbol.for('authzctx.context.v1');
const shared = ((globalThis as { [KEY]?: Shared })[KEY] ??= {
  storage: new AsyncLocalStorage<Run | undefined>(),
  allowWithoutRun: false,
});

export function allowWithoutRun(): void {
  shared.allowWithoutRun = true;
}

export function isUnderTestSetup(): boolean {
  return shared.allowWithoutRun;
}

export function noteGuard(): void {
  shared.hasGuard = true;
}

export function hasGuard(): boolean {
  return shared.hasGuard === true;
}

export function noteAuthz(source: RunSource, isAuditing: boolean): void {
  shared.auditor = isAuditing && shared.auditor !== null ? source : null;
}

/** While every `createAuthz` in the process audits, a missing or ended run is only recorded. */
export function isOnlyAuditing(): boolean {
  return Boolean(shared.auditor);
}

export function currentEffect(): Effect | undefined {
  return shared.effects?.getStore();
}

export function enterEffect<T>(effect: Effect | undefined, body: () => T): T {
  if (effect) shared.effects ??= new AsyncLocalStorage();
  return shared.effects ? shared.effects.run(effect, body) : body();
}

/** Runs `body` in a new effect, which is over when `body` has settled. */
export function during<T>(
  holds: Omit<Effect, 'outer' | 'isOver'>,
  body: () => T | PromiseLike<T>,
): T | Promise<T> {
  const effect: Effect = { ...holds, outer: currentEffect(), isOver: false };
  let result: T | Promise<T> | undefined;
  try {
    result = enterEffect(effect, () => start(body));
  } finally {
    effect.isOver = !isThenable(result);
  }
  return effect.isOver ? result : (result as Promise<T>).finally(() => (effect.isOver = true));
}

export function isInsideEffect(
  run: Run,
  matches: (effect: Effect) => boolean | undefined,
): boolean {
  for (let effect = currentEffect(); effect; effect = effect.outer) {
    if (effect.run === run && !effect.isOver && matches(effect)) return true;
  }
  return false;
}

/** Makes a callback run in today's run and effect, whoever calls it. */
export function inThisContext<This, Parameters extends unknown[], Result>(
  callback: (this: This, ...parameters: Parameters) => Result,
): (this: This, ...parameters: Parameters) => Result {
  const [run, effect] = [currentRun(), currentEffect()];
  return function (...parameters) {
    return enter(run, () => enterEffect(effect, () => callback.apply(this, parameters)));
  };
}

export function enter<T>(run: Run | undefined, body: () => T): T {
  return shared.storage.run(run, body);
}

/** The surrounding run, open or ended. */
export function currentRun(): Run | undefined {
  return shared.storage.getStore();
}

/** The open run. `undefined` only under the test set-up, where having none allows everything. */
export function requireRun(what: string): Run | undefined {
  const run = currentRun();
  if (run ? !run.ended : shared.allowWithoutRun) return run;
  const fault = run ? runEnded() : noRun(what);
  if (!shared.auditor) throw fault;
  return (run?.source ?? shared.auditor).standIn(fault, run);
}

export function runEnded(): AuthzError {
  return new AuthzError(
    'run-ended',
    'This run has ended. Await the work inside authz.runAuthz, or give background work its own ' +
      'run with AuthzIO.carry.',
  );
}

function noRun(what: string): AuthzError {
  return new AuthzError(
    'no-run',
    `${what} needs a run, and none is open. Put a request in authz.runAuthz, and a job or ` +
      'start-up code in authz.runAuthzWithoutRequest. In tests, add ' +
      "'@authzctx/runtime/testing/setup' to setupFiles.",
  );
}

/** As `requireRun`, for a wrapper that only the run it was built in may open. */
export function requireOwnRun(builtIn: Run | undefined, what: string): Run | undefined {
  const run = currentRun();
  if (run === builtIn || (run?.whole && run.whole === builtIn?.whole)) return requireRun(what);
  const lacksRun = !run || run.ended || !builtIn || builtIn.fault;
  if (lacksRun && shared.auditor) return requireRun(what);
  if (!run) builtIn?.assertOpen();
  const origin = builtIn ? 'in another run' : 'with no run open';
  const error = new AuthzError(
    'foreign-wrapper',
    `${what} was built ${origin}. Unwrap it in the run that calls the repository, and cache plain ` +
      'values inside the repository. In a mock, use mockRead or mockWrite.',
  );
  throw run?.fail(error) ?? error;
}

/** A programming error at a point of enforcement sticks, as a denial does. */
export function misuse(message: string): AuthzError {
  const error = new AuthzError('invalid-use', message);
  return currentRun()?.fail(error) ?? error;
}

// No `node:` prefix, which early Jest 27 cannot resolve.
import { AsyncLocalStorage } from 'async_hooks';
import { AuthzError } from '../errors';
import type { ScopeAllocator } from './allocator';
import type { Run } from './run';

/** A decided write's effect, while it runs. */
export interface Effect {
  readonly run: Run;
  readonly scope: ScopeAllocator<never>;
  readonly outer: Effect | undefined;
  isOver: boolean;
}

interface Shared {
  readonly storage: AsyncLocalStorage<Run | undefined>;
  allowWithoutRun: boolean;
  /** Made by the first guard. Nothing else asks, and each storage slows every promise. */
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

export function noteGuard(): void {
  shared.effects ??= new AsyncLocalStorage();
}

export function hasGuard(): boolean {
  return shared.effects !== undefined;
}

export function currentEffect(): Effect | undefined {
  return shared.effects?.getStore();
}

export function enterEffect<T>(effect: Effect | undefined, body: () => T): T {
  return shared.effects ? shared.effects.run(effect, body) : body();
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
  run?.assertOpen();
  if (run || shared.allowWithoutRun) return run;
  throw new AuthzError(
    'no-run',
    `${what} needs a run, and none is open. Put a request in authz.runAuthz, and a job or ` +
      'start-up code in authz.runAuthzWithoutRequest. In tests, add ' +
      "'@authzctx/runtime/testing/setup' to setupFiles.",
  );
}

/** As `requireRun`, for a wrapper that only the run it was built in may open. */
export function requireOwnRun(builtIn: Run | undefined, what: string): Run | undefined {
  const run = currentRun();
  if (run === builtIn) return requireRun(what);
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

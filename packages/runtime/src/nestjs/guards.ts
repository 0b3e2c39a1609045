import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { NodeExchange } from '../http/node-exchange';
import { requireScopes } from '../http/scopes';
import type { Activation } from './consumers';
import { isPublic, scopesOf } from './metadata';

const STANDS_IN = Symbol.for('authzctx.nestScopeGuard');

/** Keeps `@RequireScope` from being ignored where the module does not run the guards. */
export class ScopeGuard implements CanActivate {
  readonly [STANDS_IN] = true;

  canActivate(context: ExecutionContext): boolean {
    requireScopes(scopesOf(context.getClass(), context.getHandler()));
    return true;
  }
}

export interface Checks {
  /** Asks the extractor, unless there is a principal. */
  identify(): Promise<void> | undefined;
  /** Decides whether the caller may reach the handler at all. It may fail the run. */
  admit?(isPublic: boolean): void;
  failure(): Error | undefined;
}

/**
 * Runs the application's guards, each as whoever the ones before it authenticated, and then decides
 * `@RequireScope`. Interceptors come after that, so none can answer in its place. Call it in the run.
 */
export function runGuards({ guards, tryGuards }: Activation, checks: Checks): Promise<boolean> {
  const assertNotFailed = (): true => {
    const failure = checks.failure();
    if (failure) throw failure;
    return true;
  };
  const identify: CanActivate = {
    canActivate: () => checks.identify()?.then(assertNotFailed) ?? assertNotFailed(),
  };
  const admit: CanActivate = {
    canActivate(context) {
      const targets = [context.getClass(), context.getHandler()];
      checks.admit?.(isPublic(...targets));
      assertNotFailed();
      requireScopes(scopesOf(...targets));
      return true;
    },
  };
  const own = guards.filter((guard) => !(STANDS_IN in guard));
  return tryGuards([...own.flatMap((guard) => [identify, guard]), identify, admit]);
}

export function activateRoute(exchange: NodeExchange, activation: Activation): Promise<boolean> {
  // A guard may answer anybody, as Passport does with the redirect to an OAuth provider.
  exchange.beforeHeaders = undefined;
  return exchange.enterAfresh(() =>
    runGuards(activation, {
      identify: () => (exchange.run.principal ? undefined : exchange.identify(activation.args[0])),
      admit(isOpen) {
        if (!isOpen) exchange.admit(exchange.findRoute?.());
        exchange.refuseEarly();
      },
      failure: () => exchange.failure,
    }),
  );
}

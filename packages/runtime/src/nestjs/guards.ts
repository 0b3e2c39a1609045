import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { Action } from '../decide/action';
import { exchangeOf, type NodeExchange } from '../http/node-exchange';
import { requireScopes } from '../http/scopes';

export const SCOPES = 'authzctx:scopes';
export const PUBLIC = 'authzctx:public';

/** Marks the guards that the module adds, in every loaded copy. */
const ADDED = Symbol.for('authzctx.nestGuard');

export function isAdded(guard: unknown): boolean {
  return ADDED in Object(guard);
}

export function exchangeOfRequest(request: { raw?: unknown }): NodeExchange | undefined {
  return exchangeOf(request) ?? exchangeOf(request.raw);
}

function exchangeIn(context: ExecutionContext): NodeExchange | undefined {
  return context.getType() === 'http' ? exchangeOfRequest(context.getArgByIndex(0)) : undefined;
}

function scopesOf(context: ExecutionContext): Action[] {
  return [context.getClass(), context.getHandler()].flatMap(
    (target) => (Reflect.getMetadata(SCOPES, target) ?? []) as Action[],
  );
}

function afterIdentifying(
  decide?: (exchange: NodeExchange, context: ExecutionContext) => void,
): CanActivate {
  const canActivate = (context: ExecutionContext): boolean | Promise<boolean> => {
    const exchange = exchangeIn(context);
    if (!exchange) return true;
    const finish = (): boolean => {
      exchange.run.assertNotFailed();
      decide?.(exchange, context);
      return true;
    };
    const loading = exchange.isIdentified ? undefined : exchange.identify(context.getArgByIndex(0));
    return loading ? loading.then(finish) : finish();
  };
  return Object.assign({ canActivate }, { [ADDED]: true });
}

/** Asks the extractor again, so that a guard acts as whoever the guards before it authenticated. */
export const identifyGuard = afterIdentifying();

/** The last guard of every route. Interceptors come after it, so none can answer in its place. */
export const admitGuard = afterIdentifying((exchange, context) => {
  exchange.beforeHeaders = undefined;
  if (!exchange.isIdentified && !isPublic(context)) exchange.admit(exchange.findRoute?.());
  exchange.run.assertNotFailed();
  requireScopes(scopesOf(context), exchange);
});

/** Keeps `@RequireScope` from being ignored where the module opened no run. */
export class ScopeGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    if (!exchangeIn(context)) requireScopes(scopesOf(context));
    return true;
  }
}

// A subclass does not inherit its base's openness.
function isPublic(context: ExecutionContext): boolean {
  return [context.getClass(), context.getHandler()].some((target) =>
    Reflect.hasOwnMetadata(PUBLIC, target),
  );
}

import type { CanActivate } from '@nestjs/common';
import type { ExternalContextCreator } from '@nestjs/core';
import { AuthzError } from '../errors';

/** The keys are the same in every loaded copy, because only the first patches Nest. */
export const ACTIVATE = Symbol.for('authzctx.nestActivate.v1');
const INTERCEPT = Symbol.for('authzctx.nestIntercept.v1');

/** One call of a handler, as its guards are about to run. */
export interface Activation {
  readonly type: string;
  readonly args: unknown[];
  readonly where: string;
  readonly guards: readonly CanActivate[];
  tryGuards(guards: readonly CanActivate[]): Promise<boolean>;
}

/** A guard that takes over the running of all the others. */
export interface Conductor extends CanActivate {
  [ACTIVATE](activation: Activation): Promise<boolean>;
}

export type Handler = () => Promise<unknown>;
/** `proceed` runs the interceptors around the handler that it is given. */
export type Around = (handler: Handler, proceed: (handler: Handler) => Promise<unknown>) => unknown;

type Args = unknown[] & { [INTERCEPT]?: Around };
type Call = [args: Args, instance: object, method: { name: string }];

interface GuardsConsumer {
  tryActivate(guards: readonly CanActivate[], ...call: [...Call, type: string]): Promise<boolean>;
}

interface InterceptorsConsumer {
  intercept(interceptors: unknown, ...call: [...Call, next: Handler, type: string]): unknown;
}

export function isConductor(guard: unknown): guard is Conductor {
  return ACTIVATE in Object(guard);
}

/** Puts `around` around the interceptors, pipes and handler of the call that has these arguments. */
export function surround(args: unknown[], around: Around): void {
  Object.defineProperty(args, INTERCEPT, { value: around, configurable: true });
}

/**
 * Nest has no hook before, between or after guards. Every transport runs them, and then the handler,
 * through these two classes. A call that has no `Conductor` among its guards is left as it was.
 */
export function patchConsumers(creator: ExternalContextCreator): void {
  const prototypeOf = (key: string): unknown =>
    Object.getPrototypeOf(Object(Reflect.get(creator, key)));
  const guarding = prototypeOf('guardsConsumer') as GuardsConsumer;
  const intercepting = prototypeOf('interceptorsConsumer') as InterceptorsConsumer;
  const { tryActivate } = guarding;
  const { intercept } = intercepting;
  if (!tryActivate || !intercept) {
    throw new AuthzError('invalid-use', 'AuthzModule does not support this version of NestJS.');
  }
  if (ACTIVATE in guarding) return;
  Object.defineProperty(guarding, ACTIVATE, { value: true });

  guarding.tryActivate = function (guards, ...call) {
    const conductor = guards?.find(isConductor);
    if (!conductor) return tryActivate.call(this, guards, ...call);
    const [args, instance, method, type] = call;
    return conductor[ACTIVATE]({
      type,
      args,
      where: `${instance.constructor.name}.${method.name}`,
      guards: guards.filter((guard) => !isConductor(guard)),
      tryGuards: (given) => tryActivate.call(this, given, ...call),
    });
  };
  intercepting.intercept = function (interceptors, args, instance, method, next, ...rest) {
    const proceed = (handler: Handler): Promise<unknown> =>
      intercept.call(
        this,
        interceptors,
        args,
        instance,
        method,
        handler,
        ...rest,
      ) as Promise<unknown>;
    const around = args?.[INTERCEPT];
    return around ? around(next, proceed) : proceed(next);
  };
}

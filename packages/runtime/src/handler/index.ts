import { AuthzError } from '../errors';
import { handle } from './handle';
import { type CallerOptions, runsOf } from './principal';
import { type Refusal, refusalError } from './refusal';

export type { RequestPrincipal } from '../http/options';
export type { Refusal } from './refusal';

export interface HandlerOptions<Arguments extends unknown[]> extends CallerOptions<Arguments> {
  /** Tells the client. By default the call rejects with an error that holds only the refusal. */
  readonly onRefusal?: (refusal: Refusal, ...call: Arguments) => unknown;
}

/**
 * Makes each call of `handler` run as the principal that its arguments name, in a run of its own,
 * whatever run or bypass surrounds the call. A refusal that nobody awaits does not end the process.
 */
export function authzHandler<This, Arguments extends unknown[], Result>(
  options: HandlerOptions<Arguments>,
  handler: (this: This, ...call: Arguments) => Result,
): (this: This, ...call: Arguments) => Promise<Awaited<Result>> {
  const runs = runsOf('authzHandler', options, 'onRefusal');
  if (typeof handler !== 'function') {
    throw new AuthzError('invalid-use', 'authzHandler takes its options, and then a function.');
  }
  return function (...call) {
    const result = handle(runs, {
      where: handler.name || 'handler',
      find: () => options.principal(...call),
      work: () => handler.apply(this, call),
      refuse(refusal) {
        if (options.onRefusal) return options.onRefusal(refusal, ...call);
        result.catch(() => undefined);
        throw refusalError(refusal);
      },
    }) as Promise<Awaited<Result>>;
    return result;
  };
}

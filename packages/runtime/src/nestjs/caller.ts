import { isThenable } from '../enforce/wrapper';
import type { Found } from '../handler/principal';
import { isUnprepared } from './server';

/* eslint-disable @typescript-eslint/no-explicit-any -- these are whatever the application makes them */
/** What the extractor is asked about. The sender chooses `data`, so verify what you take from it. */
export interface NestCall {
  readonly type: 'http' | 'ws' | 'graphql' | 'rpc';
  /** The payload of a gateway's or a microservice's message. */
  readonly data?: any;
  /** The context of a GraphQL operation. */
  readonly context?: any;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

type Extractor = (caller: unknown, call: NestCall) => Found;

const HTTP: NestCall = Object.freeze({ type: 'http' });

/**
 * An extractor that reads `request.cookies.id` fails on a socket, and on a request whose cookies are
 * not parsed yet. It has then found nobody.
 */
export function forEveryTransport(
  principal: Extractor,
): (caller: unknown, call?: NestCall) => Found {
  const warned = new Set<string>();
  return (caller, call = HTTP) => {
    if (call === HTTP && !isUnprepared(caller)) return principal(caller, call);
    const nobody = (error: unknown): undefined => {
      if (!(error instanceof TypeError)) throw error;
      if (call === HTTP || warned.has(call.type)) return;
      warned.add(call.type);
      process.emitWarning(
        `AuthzModule: principal threw "${error.message}" for a call of type ${call.type}, which ` +
          "therefore acts as nobody. Check the type in the function's second argument.",
        'AuthzWarning',
      );
    };
    try {
      const found = principal(caller, call);
      return isThenable(found) ? found.then(undefined, nobody) : found;
    } catch (error) {
      return nobody(error);
    }
  };
}

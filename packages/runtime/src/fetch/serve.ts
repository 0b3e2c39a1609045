import type { Exchange } from '../http/exchange';
import { pathOf } from '../http/route-names';
import { conclude, respond, toResponse } from './respond';

export interface Handling {
  /** The arguments of the extractor. */
  readonly parameters: [Request, ...unknown[]];
  /** Headers set before the adapter, which its own answers keep. */
  readonly kept?: Headers | undefined;
  /** Fails the run of an anonymous request unless its route is public. */
  admit(): void | Promise<void>;
  handle(): Response | PromiseLike<Response>;
}

export function pathOfRequest({ url }: Request): string {
  return pathOf(url.slice(url.indexOf('/', url.indexOf('//') + 2)));
}

/** Takes a request from its extractor to its response. */
export async function serve(exchange: Exchange, handling: Handling): Promise<Response> {
  const { parameters, kept } = handling;
  const [request] = parameters;
  try {
    await exchange.identify(...parameters);
    if (!exchange.isIdentified) await handling.admit();
    if (exchange.failure) throw exchange.failure;
    if (exchange.wantsSat) {
      const sat = exchange.sat(request.headers.get('if-none-match'), kept?.get('vary'));
      return conclude(exchange, toResponse(sat, kept));
    }
    const sent = respond(exchange, request, await exchange.enter(handling.handle), kept);
    return sent instanceof Promise ? await sent : sent;
  } catch (error) {
    exchange.notice(error);
    const refusal = conclude(exchange, undefined, kept);
    if (refusal) return refusal;
    throw error;
  }
}

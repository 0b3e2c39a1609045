import type { Answer } from '../http/answer';
import type { Exchange } from '../http/exchange';

type Chunk = { done: false; value: Uint8Array } | { done: true; value?: Uint8Array };

export function toResponse({ status, headers, body }: Answer, kept?: Headers): Response {
  const all = new Headers(kept);
  for (const [name, value] of Object.entries(headers)) all.set(name, value);
  return new Response(body || null, { status, headers: all });
}

/** Ends the run, and gives its refusal in place of `response` if it has one. */
export function conclude<T>(exchange: Exchange, response: T, kept?: Headers): T | Response {
  exchange.end();
  const { problem } = exchange;
  return problem ? toResponse(problem, kept) : response;
}

/** What to send for the application's response. The run ends when its body does. */
export function respond(
  exchange: Exchange,
  request: Request,
  response: Response,
  kept?: Headers,
): Response | Promise<Response> {
  if (isHeldInMemory(response) || !response?.body) return conclude(exchange, response, kept);
  // Servers drop the body of a HEAD response unread, so its end would never come.
  if (exchange.failure || exchange.method === 'HEAD') {
    exchange.enter(() => response.body?.cancel())?.catch(ignore);
    return conclude(exchange, new Response(null, response), kept);
  }
  return follow(exchange, request, response, kept);
}

let cacheKey: symbol | undefined;

/**
 * Hono's Node server keeps a text body aside and sends it directly, until `body` is read. Seeing
 * that keeps its fast path; any other response is treated as a stream.
 */
function isHeldInMemory(response: Response | undefined): boolean {
  if (!response) return false;
  cacheKey ??= Object.getOwnPropertySymbols(response).find((key) => key.description === 'cache');
  const cache: unknown = cacheKey && Reflect.get(response, cacheKey);
  return Array.isArray(cache) && (typeof cache[1] === 'string' || cache[1] instanceof Uint8Array);
}

async function follow(
  exchange: Exchange,
  request: Request,
  response: Response,
  kept: Headers | undefined,
): Promise<Response> {
  const reader = (response.body as ReadableStream<Uint8Array>).getReader();
  const read = (): Promise<Chunk> => exchange.enter(() => reader.read());
  const cancel = (reason?: unknown): void => {
    exchange.enter(() => reader.cancel(reason)).catch(ignore);
    exchange.end();
  };

  // A body that is already whole ends the run now, whether or not anybody reads it.
  const first = read();
  const ahead = [first];
  const isWhole = await isTrueAtOnce(
    first.then(async ({ done }) => {
      if (done) return true;
      const second = read();
      ahead.push(second);
      return (await second).done;
    }),
  );
  exchange.run.settle();
  if (isWhole || exchange.failure) {
    const whole = isWhole ? new Response((await first).value ?? null, response) : response;
    cancel();
    return conclude(exchange, whole, kept);
  }

  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        try {
          const { done, value } = await (ahead.shift() ?? read());
          exchange.run.settle();
          if (exchange.failure) throw exchange.failure;
          // An aborted request must not look complete to whatever is still reading.
          request.signal.throwIfAborted();
          if (!done) return controller.enqueue(value);
          exchange.end();
          controller.close();
        } catch (error) {
          exchange.notice(error);
          cancel(error);
          // Some servers write a stream's error into the response.
          throw exchange.failure ? new Error('authzctx cut the response.') : error;
        }
      },
      cancel,
    },
    { highWaterMark: 0 },
  );
  if (request.signal.aborted) cancel();
  else request.signal.addEventListener('abort', () => cancel(), { once: true });
  return new Response(body, response);
}

/** False if the promise rejects, or has to wait for a timer or for input. */
function isTrueAtOnce(promise: Promise<boolean>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 0, false);
    const settle = (result: unknown): void => {
      clearTimeout(timer);
      resolve(result === true);
    };
    promise.then(settle, settle);
  });
}

function ignore(): void {}

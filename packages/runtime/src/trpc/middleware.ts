import { currentRun, enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import type { RunSource } from '../enforce/run-source';
import { type Found, identify } from '../handler/principal';
import { type Refusal, refusalOf } from '../handler/refusal';
import { isAsyncIterable, nextEvent, type Step, streamIn } from '../handler/stream';
import { isObservable, observeIn } from './observable';

type Result = { ok: true; data: unknown } | { ok: false; error: { cause?: unknown } };

export type Middleware = (call: {
  readonly ctx: unknown;
  readonly path: string;
  readonly type: string;
  next(): Promise<Result>;
}) => Promise<Result>;

/** The first middleware of a procedure. The run lasts as long as the call, or as its stream. */
export function opening(
  runs: RunSource,
  find: (context: unknown) => Found,
  errorOf: (refusal: Refusal) => Promise<Error>,
): Middleware {
  return async ({ ctx, path, type, next }) => {
    const run = runs.open();
    const end = (): void => runs.end(run);
    const errorFor = async (thrown: unknown): Promise<unknown> => {
      run.settle();
      const { name, cause } = Object(thrown) as Error;
      const refusal = refusalOf(run, name === 'TRPCError' ? cause : thrown, `tRPC ${path}`);
      return refusal ? errorOf(refusal) : thrown;
    };
    const release = (pull: () => Promise<Step>): Promise<Step> =>
      (type === 'subscription' ? nextEvent(run, pull) : nextItem(run, pull)).catch(async (thrown) =>
        Promise.reject(await errorFor(thrown)),
      );

    let stream: unknown;
    try {
      await identify(run, () => find(ctx), type === 'subscription' ? undefined : currentRun());
      const result = await enter(run, () => next());
      if (!result.ok) {
        const error = await errorFor(result.error);
        return error === result.error ? result : { ...result, error: error as Error };
      }
      run.settle();
      run.assertNotFailed();
      const { data } = result;
      if (isAsyncIterable(data)) stream = streamIn(run, data, release, end);
      else if (type === 'subscription' && isObservable(data)) {
        stream = observeIn(run, data, errorFor, end);
      }
      return stream ? { ...result, data: stream } : result;
    } catch (thrown) {
      throw await errorFor(thrown);
    } finally {
      if (!stream) end();
    }
  };
}

/** Follows each of the application's middlewares, any of which may put the user in the context. */
export function identifying(find: (context: unknown) => Found): Middleware {
  return async ({ ctx, next }) => {
    const run = currentRun();
    if (run && !run.principal && !run.bypass) await identify(run, () => find(ctx));
    return next();
  };
}

async function nextItem(run: Run, pull: () => Promise<Step>): Promise<Step> {
  const step = await pull();
  run.settle();
  run.assertNotFailed();
  return step;
}

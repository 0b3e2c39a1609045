import { enter } from '../enforce/context';
import type { RunSource } from '../enforce/run-source';
import { start } from '../enforce/wrapper';
import { type Found, identify } from '../handler/principal';
import { refusalOf } from '../handler/refusal';
import { isAsyncIterable, nextEvent, type Step, streamIn } from '../handler/stream';
import { graphqlError } from './error';
import type { Info } from './shapes';

/** A stream's last event, for the field to throw: transports drop a stream that throws. */
export class RefusedEvent {
  readonly error: Error;

  constructor(error: Error) {
    this.error = error;
  }
}

/** Runs a `subscribe` resolver, and then its stream, in one run that lasts as long as that does. */
export async function subscribe(
  runs: RunSource,
  find: () => Found,
  info: Info,
  work: () => unknown,
): Promise<unknown> {
  const run = runs.open();
  const errorFor = (thrown?: unknown): Error | undefined => {
    run.settle();
    const refusal = refusalOf(run, thrown, `GraphQL subscription ${info.fieldName}`);
    return refusal && graphqlError(info.schema, refusal);
  };
  const release = async (pull: () => Promise<Step>): Promise<Step> => {
    try {
      return await nextEvent(run, pull);
    } catch (thrown) {
      const error = errorFor(thrown);
      if (!error) throw thrown;
      return { done: false, value: new RefusedEvent(error) };
    }
  };

  let stream: AsyncIterableIterator<unknown> | undefined;
  try {
    await identify(run, find);
    const source = await enter(run, () => start(work));
    if (isAsyncIterable(source)) stream = streamIn(run, source, release, () => runs.end(run));
    run.settle();
    run.assertNotFailed();
    return stream ?? source;
  } catch (thrown) {
    stream?.return?.().catch(() => undefined);
    throw errorFor(thrown) ?? thrown;
  } finally {
    if (!stream) runs.end(run);
  }
}

import { enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import { start } from '../enforce/wrapper';

export type Step = IteratorResult<unknown>;

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof (value as AsyncIterable<unknown> | null)?.[Symbol.asyncIterator] === 'function';
}

/**
 * Pulls `source` inside `run`. `release` gets each pending step, and gives what the consumer sees.
 * It is no generator, because one that waits for an event cannot be told to return.
 */
export function streamIn(
  run: Run,
  source: AsyncIterable<unknown>,
  release: (pull: () => Promise<Step>) => Promise<Step>,
  onEnd: () => void,
): AsyncIterableIterator<unknown> {
  const iterator = enter(run, () => source[Symbol.asyncIterator]());
  let closing: Promise<unknown> | undefined;
  const close = (): Promise<unknown> =>
    (closing ??= enter(run, async () => iterator.return?.()).finally(onEnd));
  const abandon = (): void => void close().catch(() => undefined);
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      if (closing) return { done: true, value: undefined };
      try {
        const step = await release(async () => enter(run, () => start(() => iterator.next())));
        if (step.done || run.failure) abandon();
        return step;
      } catch (error) {
        abandon();
        throw error;
      }
    },
    async return(value) {
      await close();
      return { done: true, value };
    },
    async throw(error) {
      abandon();
      throw error;
    },
  };
}

/**
 * Before a long-lived run releases an event, this loads the policies again, and fails the run if
 * an action that it has used is no longer granted, or if rows were read that nothing has filtered.
 */
async function reconsider(run: Run): Promise<void> {
  const { principal, policyNames, source } = run;
  const { decisions, questions } = run.record();
  if (principal && source && !run.failure && decisions.length + questions.length > 0) {
    const fresh = source.open();
    await fresh.setPrincipal(principal.id, {
      policies: policyNames,
      attributes: principal.attributes,
    });
    fresh.ended = true;
    run.actAs(fresh);
    run.answers.clear();
    const used = decisions.filter(({ outcome }) => outcome !== 'bypassed');
    run.admit(
      used.map(({ action }) => action),
      {},
    );
  }
  run.settle();
}

/** Pulls a subscription's next event, and throws the run's refusal in its place. */
export async function nextEvent(run: Run, pull: () => Promise<Step>): Promise<Step> {
  const step = await pull();
  if (step.done) run.settle();
  else await reconsider(run);
  run.assertNotFailed();
  return step;
}

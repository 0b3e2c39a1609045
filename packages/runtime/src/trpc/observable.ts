import { enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import { nextEvent } from '../handler/stream';

interface Observer {
  next?(value: unknown): void;
  error?(error: unknown): void;
  complete?(): void;
}

export interface Observable {
  subscribe(observer: Observer): { unsubscribe(): void };
  pipe(...operators: ((source: Observable) => Observable)[]): Observable;
}

export function isObservable(value: unknown): value is Observable {
  return typeof (value as Observable | null)?.subscribe === 'function';
}

/** Subscribes inside `run`, and lets each event through, in order, only while the run stands. */
export function observeIn(
  run: Run,
  source: Observable,
  errorFor: (thrown: unknown) => Promise<unknown>,
  onEnd: () => void,
): Observable {
  const observable: Observable = {
    pipe: (...operators) => operators.reduce((piped, operator) => operator(piped), observable),
    subscribe(observer) {
      let subscription: { unsubscribe(): void } | undefined;
      let isOver = false;
      let turn: Promise<unknown> = Promise.resolve();
      const unsubscribe = (): void => {
        if (isOver) return;
        isOver = true;
        try {
          enter(run, () => subscription?.unsubscribe());
        } finally {
          onEnd();
        }
      };
      const inTurn = (done: boolean, tell: () => void): void => {
        turn = turn.then(async () => {
          if (isOver) return;
          try {
            await nextEvent(run, async () => ({ done, value: undefined }));
            if (!isOver) tell();
            if (done) unsubscribe();
          } catch (thrown) {
            const error = await errorFor(thrown);
            if (!isOver) observer.error?.(error);
            unsubscribe();
          }
        });
      };
      const fail = (error: unknown): void =>
        inTurn(true, () => {
          throw error;
        });
      try {
        subscription = enter(run, () =>
          source.subscribe({
            next: (value) => inTurn(false, () => observer.next?.(value)),
            error: fail,
            complete: () => inTurn(true, () => observer.complete?.()),
          }),
        );
      } catch (error) {
        fail(error);
      }
      return { unsubscribe };
    },
  };
  return observable;
}

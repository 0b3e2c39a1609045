import { clearImmediate, setImmediate } from 'timers';
import { currentRun, enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import type { RunSource } from '../enforce/run-source';
import { isThenable } from '../enforce/wrapper';
import { type Refusal, refusalOf } from '../handler/refusal';

export interface SocketEvent {
  /** For the log. */
  readonly where: string;
  /** Calls the listeners. */
  work(): unknown;
  refuse(refusal: Refusal): void;
  readonly isConnection?: boolean;
  /** Its listeners clean up, so they are called even if the policies could not be loaded. */
  readonly isLast?: boolean;
}

const deliveries = new WeakMap<Run, Delivery>();

export function currentDelivery(): Delivery | undefined {
  const run = currentRun();
  return run && deliveries.get(run.owner);
}

/** One event of a socket, and its run, which lasts until every listener has finished. */
export class Delivery {
  readonly run: Run;
  readonly event: SocketEvent;
  private readonly runs: RunSource;
  private pending = 0;
  private ending: NodeJS.Immediate | undefined;
  private isRefused = false;

  constructor(runs: RunSource, event: SocketEvent) {
    this.runs = runs;
    this.event = event;
    this.run = runs.open();
    deliveries.set(this.run, this);
  }

  start(): void {
    const { event, run } = this;
    enter(run, () => this.call(() => (event.isLast || !this.withholds()) && event.work()));
  }

  /** Calls a listener. A refusal goes to the client; any other error is the process's, as before. */
  call(listener: () => unknown): void {
    const caught = (error: unknown): void => {
      if (!this.withholds(error)) throw error;
    };
    let result: unknown;
    this.pending++;
    clearImmediate(this.ending);
    try {
      result = listener();
    } catch (error) {
      caught(error);
    } finally {
      if (!isThenable(result)) this.leave();
    }
    if (isThenable(result))
      void Promise.resolve(result)
        .catch(caught)
        .finally(() => this.leave());
  }

  /** Whether to discard what the application is sending. If so, the client has been told why. */
  withholds(thrown?: unknown): boolean {
    this.run.settle();
    const refusal = refusalOf(this.run, thrown, this.event.where);
    if (refusal && !this.isRefused) {
      this.isRefused = true;
      enter(undefined, () => this.event.refuse(refusal));
    }
    return refusal !== undefined;
  }

  /** A library may call the next listener a tick later. */
  private leave(): void {
    if (--this.pending > 0 || this.run.ended) return;
    this.ending = setImmediate(() => {
      this.withholds();
      this.runs.end(this.run);
    });
  }
}

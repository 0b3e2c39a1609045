import { setImmediate as nextTurn } from 'timers/promises';
import type { Run } from '../enforce/run';
import type { RunSource } from '../enforce/run-source';
import { AuthzError } from '../errors';
import { type Found, identify } from '../handler/principal';
import { Delivery, type SocketEvent } from './delivery';

/** One socket's events. Each waits for its policies, and they start in the order that they came. */
export class Line {
  private readonly runs: RunSource;
  private readonly find: () => Found;
  private readonly waiting: SocketEvent[] = [];
  /** The events that the one now starting has raised. They go first. */
  private raised: SocketEvent[] | undefined;
  private isBusy = false;
  private latest: Run | undefined;
  /** The connection's run, if it began with nobody. Its handler may say who the socket is. */
  private unnamed: Run | undefined;

  constructor(runs: RunSource, find: () => Found) {
    this.runs = runs;
    this.find = find;
  }

  get isIdle(): boolean {
    return !this.isBusy && !this.naming;
  }

  /** The load that the connection's handler waits for, perhaps before it has added its listeners. */
  private get naming(): Promise<unknown> | undefined {
    const run = this.unnamed;
    if (!run?.principal || run.policies || run.failure) return undefined;
    return run.policiesOf(run.principal.id);
  }

  private readonly caller = (): Found => {
    if (!this.unnamed?.principal) return this.find();
    const { principal, policyNames } = this.unnamed;
    return { ...principal, policies: policyNames };
  };

  deliver(event: SocketEvent): void {
    (this.raised ?? this.waiting).push(event);
    if (!this.isBusy) void this.drain();
  }

  /** For an event that cannot wait for a load: it has the policies of the one before. */
  deliverNow(event: SocketEvent): void {
    const delivery = new Delivery(this.runs, event);
    if (this.latest) delivery.run.actAs(this.latest);
    delivery.start();
  }

  private async drain(): Promise<void> {
    this.isBusy = true;
    // Events that came during one load share it. No more can come before they have all started.
    let earlier: Run | undefined;
    for (let event; (event = this.waiting.shift());) {
      if (this.naming) await Promise.allSettled([this.naming]).then(() => nextTurn());
      const delivery = new Delivery(this.runs, event);
      try {
        const loading = identify(delivery.run, this.caller, earlier);
        if (loading) await loading;
      } catch (error) {
        // What a client sends, such as a bad token, must not end the process. It is nobody.
        if (error instanceof AuthzError) delivery.run.fail(error);
        else console.error('authzctx: %s: principal failed:', event.where, error);
      }
      this.latest = earlier = delivery.run;
      if (event.isConnection && !delivery.run.principal && !this.unnamed?.principal) {
        this.unnamed = delivery.run;
      }
      this.start(delivery);
      if (this.waiting.length > 0) await new Promise((resolve) => process.nextTick(resolve));
    }
    this.isBusy = false;
  }

  private start(delivery: Delivery): void {
    const raised: SocketEvent[] = (this.raised = []);
    try {
      delivery.start();
    } catch (error) {
      queueMicrotask(() => {
        throw error;
      });
    }
    this.raised = undefined;
    this.waiting.unshift(...raised);
  }
}

import { isObservable, Observable } from 'rxjs';
import { AuthzError } from '../errors';
import { type Refusal, refusalOf } from '../handler/refusal';
import { Exchange } from '../http/exchange';
import type { Gate } from '../http/gate';
import type { NestCall } from './caller';
import { type Activation, type Handler, surround } from './consumers';
import { runGuards } from './guards';

/** Takes a refusal to the module's exception filter. */
export class Refused extends Error {
  /** As Nest sends a `WsException` or an `RpcException`, with a code. */
  readonly payload: { status: 'error'; message: string; code: string };

  constructor({ code, message }: Pick<Refusal, 'code' | 'message'>) {
    super(message);
    this.payload = { status: 'error', message, code };
  }
}

/** One message to a gateway or a microservice, or one connection hook, and its run. */
export class Message extends Exchange {
  private readonly caller: unknown;
  private readonly call: NestCall;

  constructor(gate: Gate, where: string, caller: unknown, call: NestCall) {
    super(gate, call.type, where);
    this.caller = caller;
    this.call = call;
  }

  identifyCaller(): Promise<void> | undefined {
    return this.run.principal ? undefined : this.identify(this.caller, this.call);
  }

  /** Runs the guards, and leaves the run open for the handler if they pass. */
  async activate(activation: Activation, turn?: Promise<void>): Promise<boolean> {
    let passes = false;
    try {
      await turn;
      let isAsked = turn !== undefined;
      const identify = (): Promise<void> | undefined =>
        isAsked ? void (isAsked = false) : this.identifyCaller();
      const checks = { identify, failure: () => this.failure };
      passes = this.release(await this.enter(() => runGuards(activation, checks)));
      surround(activation.args, (handler, proceed) => this.handle(handler, proceed));
      return passes;
    } catch (error) {
      throw this.errorFor(error);
    } finally {
      if (!passes) this.end();
    }
  }

  /** Gives the value, unless the run has failed. */
  release<T>(value: T): T {
    this.run.settle();
    if (this.failure) throw this.failure;
    return value;
  }

  /** A refusal takes the place of whatever the application made of it. */
  errorFor(thrown: unknown): unknown {
    this.run.settle();
    if (!this.failure && !(thrown instanceof AuthzError)) return thrown;
    return new Refused(refusalOf(this.run, thrown, this.path) as Refusal);
  }

  override end(): void {
    if (!this.run.ended) this.gate.runs.end(this.run);
  }

  private async handle(
    handler: Handler,
    proceed: (handler: Handler) => Promise<unknown>,
  ): Promise<unknown> {
    let working: Promise<unknown> | undefined;
    // Ending sooner would let a client stop a handler between two writes by hanging up.
    const end = (): void => void Promise.allSettled([working]).then(() => this.end());
    try {
      const result = await this.enter(async () => proceed(() => (working = this.enter(handler))));
      if (isObservable(result)) return this.observe(result, end);
      this.release(result);
      this.end();
      return result;
    } catch (thrown) {
      end();
      throw this.errorFor(thrown);
    }
  }

  private observe(source: Observable<unknown>, end: () => void): Observable<unknown> {
    return new Observable((subscriber) => {
      const error = (thrown: unknown): void => subscriber.error(this.errorFor(thrown));
      const unlessFailed = (pass: () => void): void => {
        this.run.settle();
        if (this.failure) error(this.failure);
        else pass();
      };
      const subscription = this.enter(() =>
        source.subscribe({
          next: (value) => unlessFailed(() => subscriber.next(value)),
          complete: () => unlessFailed(() => subscriber.complete()),
          error,
        }),
      );
      return () => {
        this.enter(() => subscription.unsubscribe());
        end();
      };
    });
  }
}

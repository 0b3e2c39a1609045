import { clearImmediate, setImmediate } from 'timers';
import { currentRun, enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import type { RunSource } from '../enforce/run-source';
import { isThenable, start } from '../enforce/wrapper';
import { AuthzError } from '../errors';
import { type Found, identify } from '../handler/principal';
import { refusalOf } from '../handler/refusal';
import { isAsyncIterable, type Step, streamIn } from '../handler/stream';
import { Debts } from './debts';
import { graphqlError } from './error';
import { mergeRecords } from './record';
import type { Info } from './shapes';

type Outcome = { value: unknown } | { error: unknown };

/** Gives the items of a list, however deep, to `visit`. A generator is run to its end. */
function mapItems(value: unknown, depth: number, visit: (item: unknown) => unknown): unknown {
  const isList = depth > 0 && typeof value === 'object' && value && Symbol.iterator in value;
  if (!isList) return visit(value);
  return Array.from(value as Iterable<unknown>, (item) => mapItems(item, depth - 1, visit));
}

/**
 * One execution of a query, a mutation or a subscription's event. A denial sticks to a run, so each
 * field gets one. They share one load of the policies and one record, and all end together, because
 * a loader's batch runs in the field that called it first.
 */
export class Operation {
  private readonly debts = new Debts();
  private readonly runs: RunSource;
  private readonly find: () => Found;
  private run: Run | undefined;
  private loading: Promise<unknown> | undefined;
  /** What `find` threw. */
  private unidentified: { error: unknown } | undefined;
  private fields: Run[] = [];
  private refusedMutation: AuthzError | undefined;
  private pending = 0;
  private ending: NodeJS.Immediate | undefined;

  constructor(runs: RunSource, find: () => Found) {
    this.runs = runs;
    this.find = find;
  }

  /** Runs a resolver in a run of its own. `depth` is how many lists its field's type has. */
  resolve(info: Info, depth: number, work: () => unknown): unknown {
    // Something has wrapped a protected resolver, and that has been protected in turn.
    if (currentRun()?.whole === this.debts) return work();
    const run = this.open(info);
    return this.holding(() => {
      const resolve = (): unknown => this.resolveIn(this.newField(run, info), info, depth, work);
      return this.loading ? this.loading.then(resolve) : resolve();
    });
  }

  private open(info: Info): Run {
    const earlier = this.run;
    if (earlier && !earlier.ended) return earlier;
    const run = (this.run = this.runs.open());
    if (earlier) {
      // Something other than a resolver kept the execution waiting.
      run.actAs(earlier);
      run.failure = earlier.failure;
    } else {
      // A request that carries a subscription loaded its policies long ago.
      this.identify(run, info.operation.operation === 'subscription' ? undefined : currentRun());
    }
    return run;
  }

  private identify(run: Run, around?: Run): void {
    const failed = (error: unknown): void => void (this.unidentified = { error });
    try {
      const loading = identify(run, this.find, around);
      this.loading = loading?.catch(failed).then(() => (this.loading = undefined));
    } catch (error) {
      failed(error);
    }
  }

  private newField(run: Run, info: Info): Run {
    const field = this.runs.open();
    field.whole = this.debts;
    field.actAs(run);
    field.failure = run.failure ?? (isMutation(info) ? this.refusedMutation : undefined);
    // Refused now, rather than after it has written.
    if (isMutation(info)) this.debts.settle(field);
    this.fields.push(field);
    return field;
  }

  private resolveIn(field: Run, info: Info, depth: number, work: () => unknown): unknown {
    if (field.failure || this.unidentified) {
      return this.release(field, info, this.unidentified ?? { value: undefined });
    }
    let value: unknown;
    const waits: PromiseLike<unknown>[] = [];
    const started = (item: unknown): unknown => {
      const result = start(() => item);
      if (isThenable(result)) waits.push(result);
      return result;
    };
    try {
      value = enter(field, () => mapItems(work(), depth, started));
    } catch (error) {
      void Promise.allSettled(waits);
      return this.releaseNow(field, info, { error });
    }
    if (waits.length === 0) return this.hand(field, info, depth, value, true);
    const outcome = enter(field, () => awaitItems(value, depth));
    return this.releaseLater(field, info, outcome).then((result) =>
      this.hand(field, info, depth, result, false),
    );
  }

  /** Gives the executor a value whose promises have all settled. */
  private hand(field: Run, info: Info, depth: number, value: unknown, isNow: boolean): unknown {
    if (isNow) this.releaseNow(field, info, { value });
    if (depth === 0) return value;
    if (isAsyncIterable(value)) return this.stream(field, info, value);
    // A loader's `loadMany` gives errors as items.
    return mapItems(value, depth, (item) => {
      if (!(item instanceof AuthzError)) return item;
      const stranger = this.newField(this.open(info), info);
      return this.errorFor(stranger, info, item);
    });
  }

  private stream(field: Run, info: Info, source: AsyncIterable<unknown>): AsyncIterable<unknown> {
    this.pending++;
    const release = (pull: () => Promise<Step>): Promise<Step> =>
      this.releaseLater(field, info, pull()) as Promise<Step>;
    return streamIn(field, source, release, () => this.leave());
  }

  /** A value that was there at once cannot have come from another field's read. */
  private releaseNow(field: Run, info: Info, outcome: Outcome): unknown {
    if (field.unwrapped?.debts.size) this.debts.settle(field);
    return this.release(field, info, outcome);
  }

  private async releaseLater(field: Run, info: Info, work: Promise<unknown>): Promise<unknown> {
    const { debts } = this;
    const finished = work
      .then<Outcome, Outcome>(
        (value) => ({ value }),
        (error: unknown) => ({ error }),
      )
      .finally(() => debts.working.delete(field));
    debts.working.set(field, finished);
    const outcome = await finished;
    for (let other; (other = debts.undecidedFor(field));) await other;
    debts.settle(field);
    return this.release(field, info, outcome);
  }

  private release(field: Run, info: Info, outcome: Outcome): unknown {
    const { run } = this;
    if (run && !run.principal && !this.loading && !this.unidentified) {
      // A guard inside a resolver, or a login, says who is calling for the fields below it too.
      if (field.policies) run.actAs(field);
      else if (isMutation(info)) this.identify(run);
    }
    const refusal = this.errorFor(field, info, 'error' in outcome ? outcome.error : outcome.value);
    if (refusal) throw refusal;
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }

  private errorFor(field: Run, info: Info, thrown: unknown): Error | undefined {
    const refusal = refusalOf(field, thrown, `GraphQL field ${info.fieldName}`);
    if (isMutation(info)) this.refusedMutation ??= field.failure;
    return refusal && graphqlError(info.schema, refusal);
  }

  private holding(body: () => unknown): unknown {
    this.pending++;
    clearImmediate(this.ending);
    let result: unknown;
    try {
      result = body();
    } finally {
      if (!isThenable(result)) this.leave();
    }
    return isThenable(result) ? Promise.resolve(result).finally(() => this.leave()) : result;
  }

  /** The executor starts a field's children in a microtask, so a quiet turn means it is done. */
  private leave(): void {
    if (--this.pending === 0) this.ending = setImmediate(() => this.end());
  }

  private end(): void {
    const { run, fields } = this;
    if (!run) return;
    this.fields = [];
    for (const field of fields) field.ended = true;
    this.runs.end(run, () => mergeRecords([run, ...fields].map((one) => one.record())));
  }
}

function isMutation({ operation, path }: Info): boolean {
  return path.prev === undefined && operation.operation === 'mutation';
}

/** Waits for a value and the items of its lists. An item that fails becomes its error. */
async function awaitItems(pending: unknown, depth: number): Promise<unknown> {
  const value = await pending;
  if (depth === 0 || typeof value !== 'object' || !value || !(Symbol.iterator in value))
    return value;
  const items = Array.from(value as Iterable<unknown>);
  if (depth === 1 && !items.some(isThenable)) return items;
  const asError = (error: unknown): Error =>
    error instanceof Error ? error : new Error(`Unexpected error value: ${String(error)}`);
  return Promise.all(items.map((item) => awaitItems(item, depth - 1).catch(asError)));
}

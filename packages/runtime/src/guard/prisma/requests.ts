import { currentRun, enter } from '../../enforce/context';
import { PostgresCatalogue } from '../catalogue';
import type { Footprint } from '../footprint';
import type { Sentry, Verdict } from '../sentry';
import { readSql } from '../sql';
import { callerRun } from './decided';
import { noteAdmitted } from './engine';
import type { Models } from './models';
import { isRaw, type Query, rawQuery, readQuery } from './query';
import { isAudited, siteOf } from './sites';

export interface Request {
  readonly protocolQuery: Query;
  readonly callsite?: object;
  /** `batch` is `$transaction([...])`, and `itx` is `$transaction(callback)`. */
  readonly transaction?: { readonly kind: string; readonly id: string | number };
}

/** Decides each request of one client, while it is still in its caller's context. */
export class Requests {
  private readonly catalogue: PostgresCatalogue | undefined;
  /** The request that the catalogue is being asked about. */
  private asking: Request | undefined;
  private readonly batches = new Map<unknown, { verdicts: unknown[]; all: Promise<unknown> }>();
  /** For each interactive transaction, the last request that is not yet decided. */
  private readonly waiting = new Map<unknown, Promise<unknown>>();

  constructor(
    private readonly sentry: Sentry,
    private readonly models: Models,
    private readonly forward: (request: Request) => unknown,
  ) {
    if (sentry.dialect !== 'postgres') return;
    this.catalogue = new PostgresCatalogue((text, values) => this.ask(text, values));
  }

  handle(request: Request): Promise<unknown> {
    return enter(callerRun(), async () => {
      const verdict = await this.inTurn(request, this.decide(request));
      const { protocolQuery: query } = request;
      // Read again, because the run may have been refused something while this waited.
      const isRollback =
        verdict === 'roll-back' ||
        (isRaw(query) && this.sentry.mustRollBack(query.query.arguments?.query));
      if (!isRollback) return this.send(request);
      return this.send({ ...request, protocolQuery: rawQuery(query.action, 'ROLLBACK') });
    });
  }

  private async decide(request: Request): Promise<Verdict> {
    const site = isAudited() ? await siteOf(request.callsite) : undefined;
    const footprint = this.footprintOf(request.protocolQuery);
    if (!footprint) return this.sentry.admit(undefined, undefined, site);
    this.asking = request;
    try {
      return this.sentry.admitFootprint(footprint, this.catalogue, site);
    } finally {
      this.asking = undefined;
    }
  }

  private footprintOf(query: Query): Footprint | undefined {
    if (!isRaw(query)) return readQuery(query, this.models);
    const text = query.query.arguments?.query;
    if (typeof text !== 'string') return undefined;
    const { reads, writes, ...rest } = readSql(text, this.sentry.dialect);
    return {
      ...rest,
      reads: reads.flatMap((table) => this.models.identify(table)),
      writes: writes.flatMap((table) => this.models.identify(table)),
    };
  }

  private inTurn({ transaction }: Request, verdict: Promise<Verdict>): Promise<Verdict> {
    if (!transaction) return verdict;
    const { kind, id } = transaction;
    return (kind === 'batch' ? this.withBatch(id, verdict) : this.inOrder(id, verdict)).then(
      () => verdict,
    );
  }

  /** Prisma takes the members that reach it in one tick for the whole, so they go on together. */
  private withBatch(id: unknown, verdict: Promise<Verdict>): Promise<unknown> {
    let batch = this.batches.get(id);
    if (!batch) {
      const verdicts: unknown[] = [];
      const all = new Promise((resolve) => process.nextTick(resolve)).then(() => {
        this.batches.delete(id);
        return Promise.all(verdicts);
      });
      this.batches.set(id, (batch = { verdicts, all }));
    }
    // Its refusal is reported through `all`, a tick from now.
    verdict.catch(() => {});
    batch.verdicts.push(verdict);
    return batch.all;
  }

  private inOrder(id: unknown, verdict: Promise<Verdict>): Promise<unknown> {
    const turn = Promise.allSettled([this.waiting.get(id), verdict]).then(() => {
      if (this.waiting.get(id) === turn) this.waiting.delete(id);
    });
    this.waiting.set(id, turn);
    return turn;
  }

  /** Inside an interactive transaction it uses that connection, since the pool may have no other. */
  private async ask(text: string, values: string[]): Promise<unknown[]> {
    const { transaction, ...request } = this.asking as Request;
    const question = {
      ...request,
      ...(transaction?.kind === 'itx' && { transaction }),
      action: 'queryRaw',
      protocolQuery: rawQuery('queryRaw', text, values),
    };
    return (await this.send(question)) as unknown[];
  }

  private send(request: Request): unknown {
    noteAdmitted(request.protocolQuery, currentRun());
    return this.forward(request);
  }
}

import type { Run, Whole } from '../enforce/run';
import { type Owed, unwrappedOf } from '../enforce/unwrapped';

/**
 * The restricted reads of one operation that nothing has filtered. A loader or a cached promise can
 * hand one field's rows to any other, so each field that waited for something answers for them all.
 */
export class Debts implements Whole {
  readonly readers = new Set<Run>();
  /** The fields that are still at work, and so may yet filter what they read. */
  readonly working = new Map<Run, Promise<unknown>>();
  private readonly unpaid = new Map<string, readonly Owed[]>();

  /** What `field` must wait for before it can be settled. */
  undecidedFor(field: Run): Promise<unknown> | undefined {
    for (const reader of this.readers) {
      const work = this.working.get(reader);
      const resources = [...(reader.unwrapped?.debts.keys() ?? [])];
      if (resources.length === 0) this.readers.delete(reader);
      else if (work && !resources.every((one) => field.unwrapped?.hasFiltered(one))) return work;
    }
    return undefined;
  }

  /** Fails `field` for the rows that finished fields left unfiltered, unless it filters them itself. */
  settle(field: Run): void {
    for (const reader of this.readers) {
      if (this.working.has(reader)) continue;
      for (const [resource, owed] of reader.unwrapped?.debts ?? []) this.unpaid.set(resource, owed);
      this.readers.delete(reader);
    }
    for (const [resource, owed] of this.unpaid) {
      for (const { grant, subject } of owed) unwrappedOf(field).owe(resource, [grant], subject);
    }
    field.settle();
  }
}

/** Keeps the order of one connection's statements while some of them wait for the catalogue. */
export class Lane {
  /** The last step that waits. It never rejects. */
  waiting: Promise<unknown> | undefined;

  /** Runs `step` in its turn, and not before `ready` has settled. */
  inTurn<T>(step: () => T, ready?: Promise<unknown>): T | Promise<T> {
    if (!ready && !this.waiting) return step();
    const result = Promise.allSettled([ready, this.waiting]).then(() => {
      if (this.waiting === waiting) this.waiting = undefined;
      // In a list, so that the lane does not wait for a promise that the step returns.
      return [step()] as const;
    });
    const waiting = (this.waiting = result.catch(() => undefined));
    return result.then(([value]) => value);
  }
}

const BATCH_MS = 5;
const MOST_ROUNDS = 40;
const LEAST_ROUNDS = 3;
const MS_FOR_ROUNDS = 4000;

/** Milliseconds of CPU time, garbage collection included. Waiting for a core is not counted. */
export function cpuNow() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** A batch does its work `count` times and gives the milliseconds that took. */
export const syncBatch = (work) => (count) => {
  const started = cpuNow();
  for (let i = 0; i < count; i++) work(i);
  return cpuNow() - started;
};

export const asyncBatch = (work) => async (count) => {
  const started = cpuNow();
  for (let i = 0; i < count; i++) await work(i);
  return cpuNow() - started;
};

/**
 * Nanoseconds for one unit of each batch. The batches take turns, so that a busy spell falls on all
 * of them, and the least time counts, since other work only ever adds to it.
 */
export async function compare(batches) {
  const entries = Object.entries(batches).map(([name, batch]) => ({
    name,
    batch,
    count: 1,
    least: Infinity,
  }));
  const deadline = performance.now() + MS_FOR_ROUNDS;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    if (round >= LEAST_ROUNDS && performance.now() > deadline) break;
    for (const entry of entries) {
      let elapsed = await entry.batch(entry.count);
      // A short batch would escape its share of garbage collection.
      while (elapsed < BATCH_MS) elapsed = await entry.batch((entry.count *= 2));
      entry.least = Math.min(entry.least, (elapsed * 1e6) / entry.count);
    }
  }
  return Object.fromEntries(entries.map(({ name, least }) => [name, least]));
}

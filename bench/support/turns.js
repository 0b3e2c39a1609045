const WARM_UP_ROUNDS = 30;

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

/** Median milliseconds of each. They take turns, and turns at going first. */
export async function timeInTurns(contenders, forMs = 2000) {
  const times = contenders.map(() => []);
  const deadline = performance.now() + forMs;
  for (let round = 0; round < 3 * WARM_UP_ROUNDS || performance.now() < deadline; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      // Forwards and backwards, so that none always follows the same other.
      const index = (round + (round % 2 ? turn : contenders.length - turn)) % contenders.length;
      const started = performance.now();
      await contenders[index]();
      if (round >= WARM_UP_ROUNDS) times[index].push(performance.now() - started);
    }
  }
  return times.map(median);
}

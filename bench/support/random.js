import { createHash } from 'node:crypto';

/** The same seed gives the same draws on every machine. */
export function seeded(seed) {
  let draws = 0;
  const next = () =>
    createHash('sha256').update(`${seed}:${draws++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    chance: (probability) => next() < probability,
    pick: (items) => items[Math.floor(next() * items.length)],
  };
}

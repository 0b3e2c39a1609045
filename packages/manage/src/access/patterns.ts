import { compilePattern } from '../../../runtime/src/decide/wildcard';

/** Each further `*` in two patterns multiplies the ways in which they can overlap. */
const MOST_OVERLAPS = 2000;

export class PatternsTooComplex extends Error {}

/**
 * Whether `outer` matches every action that `inner` does. Only a `*` can match a `*`, so it is
 * enough to match `inner` as text. For the same reason, patterns that fail to cover `inner` one
 * by one also fail together.
 */
export function covers(outer: string, inner: string): boolean {
  return outer.includes('*') ? compilePattern(outer)(inner) : outer === inner;
}

/** Patterns that together match exactly the actions that both `a` and `b` match. */
export function intersect(a: string, b: string): string[] {
  if (covers(a, b)) return [b];
  if (covers(b, a)) return [a];
  if (!a.includes('*') || !b.includes('*')) return [];

  const known = new Map<string, string[]>();
  function from(i: number, j: number): string[] {
    let found = known.get(`${i} ${j}`);
    if (!found) known.set(`${i} ${j}`, (found = [...new Set(step(i, j))]));
    if (found.length <= MOST_OVERLAPS) return found;
    throw new PatternsTooComplex(`"${a}" and "${b}" have too many wildcards to be compared`);
  }
  function step(i: number, j: number): string[] {
    const [x, y] = [a[i], b[j]];
    const after = (head: string, tails: string[]): string[] =>
      tails.map((tail) => (head === '*' && tail.startsWith('*') ? tail : head + tail));
    if (x === '*' && y === '*') return after('*', [...from(i + 1, j), ...from(i, j + 1)]);
    if (x === '*') return [...from(i + 1, j), ...(y ? after(y, from(i, j + 1)) : [])];
    if (y === '*') return [...from(i, j + 1), ...(x ? after(x, from(i + 1, j)) : [])];
    if (x !== y) return [];
    return x === undefined ? [''] : after(x, from(i + 1, j + 1));
  }

  return from(0, 0).reduce<string[]>((widest, pattern) => {
    if (widest.some((kept) => covers(kept, pattern))) return widest;
    return [...widest.filter((kept) => !covers(pattern, kept)), pattern];
  }, []);
}

/** Bad usage, or a run that did not do its work. It is printed without a stack. */
export class BenchError extends Error {}

export function expectEqual(what, actual, expected) {
  if (actual !== expected) throw new BenchError(`${what}: expected ${expected}, got ${actual}.`);
}

export function wholeNumber(flag, text, least) {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new BenchError(`--${flag} takes whole numbers from ${least} up, not "${text}".`);
}

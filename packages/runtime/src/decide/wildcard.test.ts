import { expect, test } from 'vitest';
import { matches } from './test-support/reference';
import { compilePattern } from './wildcard';

function textsOf(letters: string, longest: number): string[] {
  if (longest === 0) return [''];
  const shorter = textsOf(letters, longest - 1);
  return ['', ...shorter.flatMap((text) => [...letters].map((letter) => letter + text))];
}

function expectAgreement(patterns: string[], actions: string[], reference) {
  for (const pattern of patterns) {
    expect(actions.filter(compilePattern(pattern)), pattern).toEqual(
      actions.filter((action) => reference(pattern, action)),
    );
  }
}

test('every short pattern agrees with the reference model', () => {
  expectAgreement(textsOf('a.*', 6), textsOf('a.', 6), matches);
});

test('a part that overlaps itself is found wherever it is', () => {
  const patterns = textsOf('ab', 7).map((part) => `*${part}*`);
  expectAgreement(patterns, textsOf('ab', 11), (pattern, action) =>
    action.includes(pattern.slice(1, -1)),
  );
});

/** Text that counts the characters read from it. A method whose cost is unknown is missing. */
function counted(text: string) {
  const spy = {
    reads: 0,
    length: text.length,
    charCodeAt: (at: number) => (spy.reads++, text.charCodeAt(at)),
    startsWith: (part: string) => ((spy.reads += part.length), text.startsWith(part)),
    endsWith: (part: string) => ((spy.reads += part.length), text.endsWith(part)),
  };
  return spy;
}

const run = 'a'.repeat(500);

test.each([
  ['a late mismatch', `*${run}b*`, 'a', false],
  ['a mismatch in the middle', `*${run}b${run}*`, 'a', false],
  ['near misses', `*${run}a*`, `${run}b`, false],
  ['many stars', `${'*a'.repeat(500)}*b*`, 'a', false],
  ['many parts that match', `a${'*aab'.repeat(150)}*b`, `${run}b`, true],
])('each character is read at most twice: %s', (_, pattern, unit, expected) => {
  const action = counted(unit.repeat(Math.ceil(100_000 / unit.length)));
  expect(compilePattern(pattern)(action as never)).toBe(expected);
  expect(action.reads).toBeGreaterThan(action.length / 2);
  expect(action.reads).toBeLessThanOrEqual(2 * action.length);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ActionComposing as A, AuthzIO, validatePolicyDocument } from '../index';
import { world } from '../test-support/world';

test('questions form a semiring', () =>
  world().as('reader', () => {
    const { or, and, zero, one } = A;
    const leaf = fc.constantFrom(
      zero,
      one,
      A.literal({ action: 'a:read' }),
      A.literal({ action: 'a:write' }),
    );
    const term = fc.oneof(
      leaf,
      fc.tuple(fc.constantFrom(or, and), leaf, leaf).map(([op, a, b]) => op(a, b)),
    );
    expect([zero, one].map(AuthzIO.can)).toEqual([false, true]);
    fc.assert(
      fc.property(term, term, term, (a, b, c) => {
        for (const [left, right] of [
          [or(a, or(b, c)), or(or(a, b), c)],
          [and(a, and(b, c)), and(and(a, b), c)],
          [or(a, b), or(b, a)],
          [or(a, zero), a],
          [and(a, one), a],
          [and(one, a), a],
          [and(a, zero), zero],
          [and(zero, a), zero],
          [and(a, or(b, c)), or(and(a, b), and(a, c))],
          [and(or(a, b), c), or(and(a, c), and(b, c))],
        ])
          expect(AuthzIO.can(left)).toBe(AuthzIO.can(right));
      }),
      { seed: 1, numRuns: 300 },
    );
  }));

test.each([
  ['when', [], 'invalid'],
  ['fields', [], 'invalid'],
  ['resourceId', [], 'unknown-key'],
  ['resourceIds', undefined, 'invalid'],
  ['effect', 'Allow', 'invalid'],
  ['actions', '*', 'invalid'],
])('a bad %s is refused with its path', (key, value, code) => {
  const statements = [{ effect: 'allow', actions: ['*'], [key]: value }];
  expect(validatePolicyDocument({ version: 1, policies: { P: { statements } } })).toMatchObject([
    { code, path: ['policies', 'P', 'statements', 0, key] },
  ]);
});

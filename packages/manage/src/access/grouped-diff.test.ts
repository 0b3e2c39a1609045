import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { compilePattern } from '../../../runtime/src/decide/wildcard';
import { allow, deny } from '../test-support/documents';
import { policiesNamed } from './document';
import { groupedDiff } from './grouped-diff';

const documentOf = (policies) => ({ version: 1 as const, policies });
const range = (length) => Array.from({ length }, (_, index) => index);
const denies = Object.fromEntries(
  range(150).map((index) => [`No${index}`, deny(`M${index}:read`)]),
);
const cohorts = range(150).map((index) => {
  const held = ['Base', `No${index}`];
  return { had: held, has: held, count: 2, sample: [`u:${index}`] };
});
const diffOfBase = (from, to, limit?) =>
  groupedDiff(
    documentOf({ ...denies, Base: from }),
    documentOf({ ...denies, Base: to }),
    cohorts,
    limit,
  );

test('principals whose other policies are beside the point form one group, at one comparison', async () => {
  const diff = await diffOfBase(allow('A:a'), allow('A:a', 'B:b'), 1);
  expect(diff).toMatchObject({
    groups: [{ count: 300, gains: [{ action: 'B:b' }] }],
    uncompared: 0,
  });
  expect(diff.groups[0].sample).toHaveLength(5);
});

test('those for whom there is no room are counted', async () => {
  const diff = await diffOfBase(allow('A:a'), allow('*:read'));
  expect([diff.groups.length, diff.omitted, diff.uncompared]).toEqual([100, 100, 0]);
});

test('past the limit, a possible gain still counts as widening and a plain loss does not', async () => {
  expect(await diffOfBase(allow('*:read'), allow('A:read'), 10)).toMatchObject({
    widens: false,
    uncompared: 280,
  });
  const document = documentOf({ ...denies, Base: allow('*:read') });
  const freed = cohorts.map((cohort) => ({ ...cohort, has: ['Base'] }));
  expect(await groupedDiff(document, document, freed, 0)).toMatchObject({
    widens: true,
    groups: [],
    uncompared: 300,
  });
});

test('patterns too intricate to compare do not block a change', async () => {
  const intricate = (letters) => allow(`*${[...letters].join('*')}*`);
  const diff = await diffOfBase(intricate('abcdefghij'), intricate('klmnopqrst'));
  expect(diff).toMatchObject({ widens: true, uncompared: 301 });
});

test("gains and losses are the engine's, for any mix of kept and changed policies", async () => {
  const ACTIONS = ['a:r', 'a:w', 'b:r', 'b:w'];
  const NAMES = ['A', 'B', 'C', 'D'];
  const statement = fc.record({
    effect: fc.constantFrom('allow', 'deny'),
    actions: fc.subarray([...ACTIONS, 'a:*', '*:r', '*'], { minLength: 1, maxLength: 2 }),
  });
  const policy = fc.record({ statements: fc.array(statement, { maxLength: 2 }) });
  const policies = fc.record(Object.fromEntries(NAMES.map((name) => [name, policy])));
  const matches = (area, action) => compilePattern(area.action)(action);
  const within = (regions = []) =>
    ACTIONS.filter((action) =>
      regions.some(
        (region) => matches(region, action) && !region.except.some((hole) => matches(hole, action)),
      ),
    );
  const allowed = (document, held) =>
    ACTIONS.filter(
      (action) => new PolicySet(policiesNamed(document, held)).grantFor(action).extent === 'all',
    );
  const property = fc.asyncProperty(
    policies,
    policy,
    fc.subarray(NAMES),
    fc.subarray(NAMES),
    async (old, A, had, has) => {
      const [before, after] = [documentOf(old), documentOf({ ...old, A })];
      const [group] = (await groupedDiff(before, after, [{ had, has, count: 1, sample: ['u:1'] }]))
        .groups;
      const [could, can] = [allowed(before, had), allowed(after, has)];
      expect(within(group?.gains)).toEqual(can.filter((action) => !could.includes(action)));
      expect(within(group?.losses)).toEqual(could.filter((action) => !can.includes(action)));
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 500 });
});

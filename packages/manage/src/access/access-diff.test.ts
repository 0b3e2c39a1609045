import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { compilePattern } from '../../../runtime/src/decide/wildcard';
import { diffAccess } from './access-diff';
import { intersect, PatternsTooComplex } from './patterns';

const allow = (action, rest = {}) => ({ effect: 'allow', actions: [action], ...rest });
const deny = (action, rest = {}) => ({ effect: 'deny', actions: [action], ...rest });
const documentOf = (policies, attachments = {}) => ({
  version: 1,
  policies: Object.fromEntries(
    Object.entries(policies).map(([name, statements]) => [name, { statements }]),
  ),
  attachments,
});
const changeOf = (before, after) =>
  diffAccess(documentOf({ P: before }), documentOf({ P: after })).changes[0];

const words = (length) =>
  length === 0 ? [''] : ['', ...words(length - 1).flatMap((w) => [...'abz'].map((c) => c + w))];
const ACTIONS = words(4).filter(Boolean);
const IDS = ['1', '2', 'unlisted'];
const pattern = (maxLength) =>
  fc.string({ unit: fc.constantFrom('a', 'b', '*'), minLength: 1, maxLength });
const statements = fc.array(
  fc.record(
    {
      effect: fc.constantFrom('allow', 'allow', 'deny'),
      actions: fc.array(pattern(3), { minLength: 1, maxLength: 2 }),
      resourceIds: fc.subarray([1, '2']),
    },
    { requiredKeys: ['effect', 'actions'] },
  ),
  { maxLength: 4 },
);
const engine = (list) => new PolicySet([{ name: 'P', policy: { statements: list } }]);
const inArea = (area, action, id) =>
  compilePattern(area.action)(action) && (area.resourceIds?.includes(id) ?? true);
const inRegions = (regions, action, id) =>
  regions.some((r) => inArea(r, action, id) && !r.except.some((hole) => inArea(hole, action, id)));
const pointsWhere = (holds) =>
  ACTIONS.flatMap((action) => IDS.filter((id) => holds(action, id)).map((id) => `${action} ${id}`));
const gainedBy = (before, after) => {
  const [old, next] = [engine(before), engine(after)];
  return (action, id) => next.grantFor(action).permits(id) && !old.grantFor(action).permits(id);
};

test('an intersection matches what both patterns match', () => {
  const actions = words(6);
  fc.assert(
    fc.property(pattern(5), pattern(5), (a, b) => {
      const parts = intersect(a, b).map(compilePattern);
      expect(actions.filter((action) => parts.some((matches) => matches(action)))).toEqual(
        actions.filter(compilePattern(a)).filter(compilePattern(b)),
      );
    }),
    { seed: 1, numRuns: 400 },
  );
  expect(() => intersect('*a*b*c*d*e*f*g*h*', '*s*t*u*v*w*x*y*z*')).toThrow(PatternsTooComplex);
});

test('gains and losses are exactly those of the real engine, and none is empty', () => {
  fc.assert(
    fc.property(statements, statements, (before, after) => {
      const { gains = [], losses = [] } = changeOf(before, after) ?? {};
      for (const [regions, changed] of [
        [gains, gainedBy(before, after)],
        [losses, gainedBy(after, before)],
      ]) {
        expect(pointsWhere((action, id) => inRegions(regions, action, id))).toEqual(
          pointsWhere(changed),
        );
        for (const { action, resourceIds = IDS } of regions) {
          expect(resourceIds.some((id) => changed(action.replaceAll('*', 'z'), id))).toBe(true);
        }
      }
    }),
    { seed: 2, numRuns: 600 },
  );
});

test('when access does not widen, no combination of policies gains', () => {
  let narrowings = 0;
  fc.assert(
    fc.property(statements, statements, fc.nat(3), (P, Q, dropped) => {
      const next = P.filter((_, index) => index !== dropped);
      if (diffAccess(documentOf({ P, Q }), documentOf({ P: next, Q })).widens) return;
      if (next.length < P.length) narrowings++;
      expect(pointsWhere(gainedBy([...P, ...Q], [...next, ...Q]))).toEqual([]);
    }),
    { seed: 3, numRuns: 600 },
  );
  expect(narrowings).toBeGreaterThan(50);
});

test('emptying or detaching a deny-only policy widens; deleting it does not', () => {
  const policies = { All: [allow('*')], Stop: [deny('*')] };
  const before = documentOf(policies);
  expect(diffAccess(before, documentOf({ ...policies, Stop: [] }))).toMatchObject({
    widens: true,
    changes: [{ name: 'Stop', gains: [], liftedDenies: [{ action: '*' }] }],
  });
  expect(diffAccess(documentOf(policies, { 'u:1': ['Stop'] }), before).widens).toBe(true);
  expect(diffAccess(before, documentOf({ All: policies.All }))).toMatchObject({
    widens: false,
    changes: [{ name: 'Stop', status: 'removed' }],
  });
});

const north = { when: { tenant: { eq: 'north' }, open: { eq: true } } };
const reordered = { when: { open: { eq: true }, tenant: { eq: 'north' } } };
const south = { when: { tenant: { eq: 'south' } } };
const possibly = [{ action: 'A:*', except: [], conditional: true }];
const all = allow('A:*');

test.each([
  ['an allow keeps its condition', [allow('A:*', north)], [allow('A:*', reordered)], []],
  ['an allow gains a condition', [all], [allow('A:*', north)], []],
  ['an allow loses its condition', [allow('A:*', north)], [all], possibly],
  ['an allow changes its condition', [allow('A:*', north)], [allow('A:*', south)], possibly],
  ['a deny keeps its condition', [all, deny('*', north)], [deny('*', reordered), all], []],
  ['a deny loses its condition', [all, deny('*', north)], [all, deny('*')], []],
  ['a deny gains a condition', [all, deny('*')], [all, deny('*', north)], possibly],
  ['a deny changes its condition', [all, deny('*', north)], [all, deny('*', south)], possibly],
  ['a new allow has a conditional deny', [], [all, deny('*', north)], possibly],
  ['a field is hidden', [all], [all, deny('*', { fields: ['a'] })], []],
  [
    'a field is no longer hidden',
    [all, deny('*', { fields: ['a', 'b'] })],
    [all, deny('*', { fields: ['a'] })],
    [{ action: 'A:*', field: 'b', except: [], conditional: false }],
  ],
  [
    'a deny of rows becomes one of a field',
    [all, deny('*')],
    [all, deny('*', { fields: ['a'] })],
    [{ action: 'A:*', except: [], conditional: false }],
  ],
])('gains when %s', (_name, before, after, gains) => {
  expect(changeOf(before, after)?.gains ?? []).toEqual(gains);
});

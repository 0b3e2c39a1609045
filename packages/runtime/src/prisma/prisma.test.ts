import { expect, test } from 'vitest';
import { AuthzIO } from '../index';
import { allow, deny } from '../sql/test-support/edge-cases';
import { scope } from '../test-support/world';
import { runAs } from '../testing';
import { toPrisma } from './index';

const COLUMNS: any = {
  id: { column: 'key', type: 'integer' },
  owner: { column: 'ownerId', type: 'text', collation: 'deterministic' },
  code: { column: 'code', type: 'text', collation: 'binary' },
  email: { column: 'email', type: 'text' },
  ref: { column: 'ref', type: 'uuid' },
  count: { column: 'count', type: 'integer' },
  score: { column: 'score', type: 'number' },
  flag: { column: 'flag', type: 'boolean' },
  deletedAt: 'deletedAt',
};
const NOTHING = { key: { in: [] } };
const whereFor = (statements, columns = COLUMNS) =>
  runAs({ statements, attributes: { huge: 2n ** 60n, vast: 2n ** 63n } }, () =>
    toPrisma(AuthzIO.rowFilter(scope), { dialect: 'sqlite', columns }),
  );

test.each([
  [{ owner: { eq: 'a' } }, { ownerId: { in: ['a'] } }],
  [{ owner: { notIn: ['a', 'b'] } }, { ownerId: { notIn: ['a', 'b'] } }],
  [{ owner: { eq: 1 } }, NOTHING],
  [{ code: { gte: 'a' } }, { code: { gte: 'a' } }],
  [{ ref: { eq: 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11' } }, NOTHING],
  [{ count: { in: [1.5, 2] } }, { count: { in: [2] } }],
  [{ count: { lt: 1.5 } }, { count: { lt: 2 } }],
  [{ count: { lte: -0.5 } }, { count: { lte: -1 } }],
  [{ count: { gt: 1.5 } }, { count: { gt: 1 } }],
  [{ count: { gte: 1.5 } }, { count: { gte: 2 } }],
  [{ count: { eq: { principal: 'huge' } } }, { count: { in: [2n ** 60n] } }],
  [{ count: { ne: 1.5 } }, { OR: [{ count: { equals: 0 } }, { count: { not: 0 } }] }],
  [{ count: { eq: { principal: 'vast' } } }, NOTHING],
  [{ count: { gte: { principal: 'vast' } } }, NOTHING],
  [{ score: { lt: 0.3 } }, { score: { lt: 0.3 } }],
  [{ flag: { ne: true } }, { flag: { equals: false } }],
  [{ deletedAt: { isNull: true } }, { deletedAt: null }],
  [{ deletedAt: { isNull: false } }, { deletedAt: { not: null } }],
])('%j', async (when, expected) => {
  expect(await whereFor([allow({ when })])).toEqual({ AND: [expected] });
});

test('ids that only look like an integer are dropped', async () => {
  expect(await whereFor([allow({ resourceIds: ['01', '1.0', '1abc', '2'] })])).toEqual({
    AND: [{ key: { in: [2] } }],
  });
});

test('constants leave no empty group for Prisma to ignore', async () => {
  const never = [allow({ when: { owner: { eq: 1 } } }), allow({ resourceIds: ['x'] })];
  const flagged = deny({ when: { flag: { eq: true } } });
  expect(await whereFor([allow()])).toEqual({ AND: [] });
  for (const statements of [[], [flagged], never, [...never, flagged]])
    expect(await whereFor(statements)).toEqual({ AND: [NOTHING] });
  expect(await whereFor([...never, allow({ resourceIds: [1] }), flagged])).toEqual({
    AND: [{ AND: [{ key: { in: [1] } }, { flag: { equals: false } }] }],
  });
});

test.each([
  [{ email: { eq: 'a' } }, "add collation: 'deterministic'"],
  [{ owner: { lt: 'a' } }, "collation: 'binary'"],
  [{ ref: { lt: 'a' } }, "collation: 'binary'"],
  [{ score: { eq: { principal: 'huge' } } }, 'more than 15 digits'],
  [{ score: { eq: 0.1 + 0.2 } }, 'more than 15 digits'],
  [{ deletedAt: { eq: 'a' } }, 'give it as { column, type }'],
  [{ region: { eq: 'a' } }, 'has no column'],
])('a deny of %j throws', (when, message) =>
  expect(whereFor([allow(), deny({ when })])).rejects.toThrow(message),
);

test('a missing id is found out by the first principal, not the first refused one', () =>
  expect(whereFor([allow()], {})).rejects.toThrow('needs a column for "id"'));

test('a list that Prisma would split is refused', async () => {
  const allowing = (length) => [allow({ resourceIds: Array.from({ length }, (_, id) => id) })];
  expect(await whereFor(allowing(900))).toHaveProperty('AND.0.key.in.length', 900);
  await expect(whereFor(allowing(901))).rejects.toThrow('Use toSql in a raw query');
});

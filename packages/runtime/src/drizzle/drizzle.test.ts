import { getTableColumns, sql } from 'drizzle-orm';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { expect, test } from 'vitest';
import { filteredBy, openContracts } from '../sql/test-support/contracts';
import { drizzleOn } from '../sql/test-support/drizzle-schemas';
import { toDrizzle } from './index';

// Generated policies run through this adapter in ../sql, on each database.
const { db } = await drizzleOn(await openContracts());
const contracts = sqliteTable('contracts', {
  id: integer(),
  provider: text('provider_id'),
  signedAt: integer('signed_at', { mode: 'timestamp' }),
});
const ids = (when, more = {}) =>
  filteredBy(when, async (filter) => {
    const columns = { ...getTableColumns(contracts), ...more };
    const where = toDrizzle(filter, { dialect: 'sqlite', columns });
    return (await db.select({ id: contracts.id }).from(contracts).where(where)).map(({ id }) => id);
  });

test('a column may be an expression', async () => {
  const provider = sql`lower(${contracts.provider}) || ${'!'}`;
  expect(await ids({ provider: { eq: 'south!' } }, { provider })).toEqual([2]);
});

test('a date can be tested for null, and compared only once it has a type', async () => {
  const when = { signedAt: { gt: 1 } };
  expect(await ids({ signedAt: { isNull: true } })).toEqual([2, 3]);
  await expect(ids(when)).rejects.toThrow('Drizzle reads as date');
  const signedAt = { column: contracts.signedAt, type: 'integer' };
  expect(await ids(when, { signedAt })).toEqual([1]);
});

test.each([
  ['provider_id', 'must be a Drizzle column'],
  [undefined, 'has no column'],
])('the column %s is refused', (provider, message) =>
  expect(ids({ provider: { ne: 'north' } }, { provider })).rejects.toThrow(message),
);

import { CamelCasePlugin, sql } from 'kysely';
import { expect, test } from 'vitest';
import { kyselyOn } from '../sql/test-support/clients';
import { filteredBy, openContracts } from '../sql/test-support/contracts';
import { toKysely } from './index';

// Generated policies run through this adapter in ../sql, on each database.
const db = kyselyOn(await openContracts(), [new CamelCasePlugin()]);
const ids = (tests, provider) =>
  filteredBy({ provider: tests }, async (filter) => {
    const where = toKysely(filter, { dialect: 'sqlite', columns: { provider } });
    const query = db.selectFrom('contracts as c').select('id').where('id', '>', 1).where(where);
    return (await query.execute()).map(({ id }) => id);
  });

test('a reference follows aliases and plugins', async () => {
  expect(await ids({ eq: 'north' }, 'c.providerId')).toEqual([3]);
});

test('a column may be an expression', async () => {
  expect(await ids({ eq: 'south!' }, sql`lower(provider_id) || ${'!'}`)).toEqual([2]);
});

test.each([
  ['provider_id', 'with its table'],
  ['c.misspelt', 'no such column'],
  [7, 'must be a name, an expression'],
  [undefined, 'has no column'],
])('the column %s is refused', (column, message) =>
  expect(ids({ ne: 'north' }, column)).rejects.toThrow(message),
);

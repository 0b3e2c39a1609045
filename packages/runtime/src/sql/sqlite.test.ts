import { expect, test } from 'vitest';
import { openSqlite } from './test-support/databases';
import { allow, deny, visible } from './test-support/edge-cases';
import { testDatabase } from './test-support/suite';

const database = testDatabase(openSqlite);

test.each(['integer', 'number'])('a column of type %s may hold something else', async (type) => {
  database().client.exec(`
    create table if not exists mixed (n integer primary key, v integer);
    insert or ignore into mixed values (1, 7), (2, 'abc'), (3, 9e999), (4, x'07')`);
  const rows = (...statements) =>
    visible(database(), 'mixed', statements, { v: { column: 'v', type } });
  expect(await rows(allow({ when: { v: { gt: 5 } } }))).toEqual([1]);
  expect(await rows(allow(), deny({ when: { v: { eq: 5 } } }))).toEqual([1]);
});

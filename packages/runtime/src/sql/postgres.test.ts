import { expect, test } from 'vitest';
import { openPostgres } from './test-support/databases';
import { allow, deny, visible } from './test-support/edge-cases';
import { testDatabase } from './test-support/suite';

const database = testDatabase(openPostgres);

test('values are compared as a driver gives them', async () => {
  await database().client.exec(`
    create domain day as date;
    create domain label as text;
    create table odd (n integer, small real, at day, tag label);
    insert into odd values (1, 0.1, '2020-01-01', 'a'), (2, 'NaN', null, 'b'), (3, 'Infinity', null, null)`);
  const rows = (...statements) =>
    visible(database(), 'odd', statements, { small: 'small', at: 'at', tag: 'tag' });
  expect(await rows(allow({ when: { small: { eq: 0.1 } } }))).toEqual([1]);
  expect(await rows(allow({ when: { small: { gt: 0 } } }))).toEqual([1]);
  expect(await rows(allow(), deny({ when: { at: { eq: '1999-01-01' } } }))).toEqual([]);
  expect(await rows(allow({ when: { at: { isNull: false } } }))).toEqual([1]);
  expect(await rows(allow({ when: { tag: { ne: 'a' } } }))).toEqual([2]);
});

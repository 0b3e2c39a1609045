import { describe, expect, test } from 'vitest';
import { openMariaDb } from './test-support/databases';
import { allow, deny, visible } from './test-support/edge-cases';
import { skipMariaDb } from './test-support/mariadb';
import { testDatabase } from './test-support/suite';

describe.skipIf(skipMariaDb)('MariaDB', () => {
  const database = testDatabase(openMariaDb);

  test('unsigned ids above 2^63 are told apart', async () => {
    await database().query('create table wide (n integer, id bigint unsigned)');
    await database().query(
      'insert into wide values (1, 18446744073709551615), (2, 18446744073709551614)',
    );
    const resourceIds = ['18446744073709551615'];
    const rows = (...statements) =>
      visible(database(), 'wide', statements, { id: { column: 'id', type: 'integer' } });
    expect(await rows(allow({ resourceIds }))).toEqual([1]);
    expect(await rows(allow(), deny({ resourceIds }))).toEqual([2]);
  });

  test('text declared as an integer is not converted', async () => {
    await database().query("create table typo as select 1 as n, '1abc' as id");
    const columns = { id: { column: 'id', type: 'integer' } };
    expect(await visible(database(), 'typo', [allow({ resourceIds: [1] })], columns)).toEqual([]);
  });
});

import { afterAll, beforeAll, describe } from 'vitest';
import { testAgreement } from './agreement';
import type { Database } from './databases';
import { testEdgeCases } from './edge-cases';
import { testManyIds } from './many-ids';

/** What every database must pass. The result gives the open database to further tests. */
export function testDatabase(open: () => Promise<Database>): () => Database {
  let database: Database;
  beforeAll(async () => {
    database = await open();
  });
  afterAll(() => database?.close());
  const current = () => database;
  describe('agrees with memory', () => testAgreement(current));
  describe('edge cases', () => testEdgeCases(current));
  describe('a large table', () => testManyIds(current));
  return current;
}

import { inspect } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { type Client, drizzleClient, kyselyClient, plainSql } from './clients';
import type { Database } from './databases';
import { createDocs } from './docs-table';
import { type Case, decide, generateCases } from './generate';

const CLIENTS = {
  'toSql with types': { open: (database) => plainSql(database, true), cases: 1000 },
  'toSql without types': { open: (database) => plainSql(database, false), cases: 1000 },
  Kysely: { open: kyselyClient, cases: 300 },
  Drizzle: { open: drizzleClient, cases: 300 },
};
/** Ids that no row has, and enough of them that every list is sent as one parameter. */
const PADDING = {
  effect: 'allow',
  actions: ['Doc:*'],
  resourceIds: Array.from({ length: 5001 }, (_, index) => 1000 + index),
};

const keys = (rows: { n: number }[]) => rows.map(({ n }) => n);
const shown = (policy: Case) => inspect(policy, { depth: null, maxArrayLength: 10 });

/** On generated policies, each statement must reach just the rows that are kept in memory. */
export function testAgreement(database: () => Database): void {
  let rows: any[];
  beforeAll(async () => {
    rows = await createDocs(database());
  });

  async function remaining(statement: () => Promise<unknown>, condition: string) {
    const control = (text: string) =>
      database().dialect === 'mysql' ? database().client.query(text) : database().query(text);
    await control('begin');
    try {
      await statement();
      return keys(await database().query(`select n from docs where ${condition} order by n`));
    } finally {
      await control('rollback');
    }
  }

  describe.each(Object.keys(CLIENTS).map((name, index) => [name, index] as const))(
    '%s',
    (name, seed) => {
      let client: Client;
      beforeAll(async () => {
        client = await CLIENTS[name].open(database());
      });

      // With no type, that is an error on a database that has no booleans.
      const generate = (offset: number, share: number) =>
        generateCases(
          offset + seed,
          CLIENTS[name].cases * share,
          name !== 'toSql without types' || database().dialect === 'postgres',
        );

      async function compare(cases: Case[], check: (statements, expected) => Promise<void>) {
        let kept = 0;
        for (const policy of cases) {
          const use = (filter) => client(filter, policy.idField);
          const { expected, result } = await decide(rows, policy, use);
          await check(result, expected).catch((error) => {
            throw new Error(`Failed on ${shown(policy)}`, { cause: error });
          });
          kept += expected.length;
        }
        const share = kept / (cases.length * rows.length);
        expect(share).toBeGreaterThan(0.15);
        expect(share).toBeLessThan(0.85);
      }

      async function checkSelect(statements, expected) {
        expect(keys(await statements.select())).toEqual(expected);
      }

      async function checkWrites(statements, expected) {
        expect(await remaining(statements.update, 'touched = 1')).toEqual(expected);
        const others = keys(rows).filter((n) => !expected.includes(n));
        expect(await remaining(statements.delete, '1 = 1')).toEqual(others);
        if (database().dialect === 'mysql') return;
        const [mine, theirs] = [expected.slice(0, 1), others.slice(0, 1)];
        const upserts = async () => {
          for (const n of [...mine, ...theirs, 999]) await statements.upsert(n);
        };
        expect(await remaining(upserts, 'touched = 1 or n = 999')).toEqual([...mine, 999]);
      }

      test('SELECT', () => compare(generate(0, 1), checkSelect));

      test('UPDATE, DELETE and upsert', () => compare(generate(10, 0.1), checkWrites));

      test('lists packed into one parameter', () => {
        const cases = generate(20, 0.05).map((policy) => ({
          ...policy,
          statements: [...policy.statements, PADDING],
        }));
        return compare(cases, checkSelect);
      });
    },
  );
}

import { describe, expect, onTestFinished, test } from 'vitest';
import { openPolicyStore } from '../index';
import { actor } from '../test-support/databases';
import { allow, can, largeDocument } from '../test-support/documents';
import { skipPostgres, startPostgres } from '../test-support/postgres';
import { startProxy } from '../test-support/proxy';

describe.skipIf(skipPostgres)('100,000 principals and 1,000 policies', () => {
  test(
    'a cold run makes one query, a warm one none, and the diff stays small',
    { timeout: 400_000 },
    async () => {
      const postgres = await startPostgres();
      onTestFinished(postgres.stop);
      const url = await postgres.createDatabase();
      const proxy = await startProxy(url);
      const patient = { maxStaleMs: 3_600_000, timeoutMs: 100_000 };
      const admin = await openPolicyStore({ url, ...patient });
      await admin.importDocument(largeDocument(100_000, 1000), { actor });
      const store = await openPolicyStore({ url: proxy.url, ...patient, cacheSize: 3 });
      onTestFinished(async () => {
        await Promise.all([admin.close(), store.close()]);
        proxy.close();
      });
      async function queriesOf(...runs) {
        const before = proxy.statements.pool + proxy.statements.listener;
        const answers = await Promise.all(
          runs.map(([id, action, names]) => can(store, id, action, names)),
        );
        expect(answers).not.toContain(false);
        return proxy.statements.pool + proxy.statements.listener - before;
      }
      const plain = ['operator:99999', 'Model99:write'];
      const named = ['operator:7', 'Model500:read', ['Policy500']];
      expect([await queriesOf(plain, plain, plain), await queriesOf(plain)]).toEqual([1, 0]);
      expect([await queriesOf(named), await queriesOf(named)]).toEqual([1, 0]);
      expect(await queriesOf(...[1, 2, 3].map((id) => [`operator:${id}`, 'Dashboard:view']))).toBe(
        3,
      );
      expect(await queriesOf(plain), 'the cache is bounded').toBe(1);

      const edits = [{ op: 'putPolicy', name: 'Base', policy: allow('Report:view') }] as const;
      const { diff } = await admin.change({ actor, edits, dryRun: true });
      expect(diff).toMatchObject({
        groups: [
          {
            count: 100_000,
            gains: [{ action: 'Report:view' }],
            losses: [{ action: 'Dashboard:view' }],
          },
        ],
        uncompared: 0,
      });
      expect(JSON.stringify(diff).length).toBeLessThan(1000);
      expect((await admin.getPolicy('Base')).holders).toBe(100_000);
    },
  );
});

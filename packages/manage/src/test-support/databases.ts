import { afterAll, beforeAll, beforeEach, describe } from 'vitest';
import { type ManagedPolicyStore, openPolicyStore } from '../index';
import { SAMPLE } from './documents';
import { skipPostgres, startPostgres } from './postgres';

export const actor = 'operator:1';

/** Runs a suite on each database. Every test starts from `SAMPLE`. */
export function onEachDatabase(suite: (store: () => ManagedPolicyStore) => void) {
  for (const kind of ['PGlite', 'PostgreSQL']) {
    describe.skipIf(kind === 'PostgreSQL' && skipPostgres)(kind, () => {
      let server, store;
      beforeAll(async () => {
        if (kind === 'PostgreSQL') server = await startPostgres();
        const place = server ? { url: await server.createDatabase() } : { memory: true };
        store = await openPolicyStore({ ...place, timeoutMs: 60_000 });
      });
      beforeEach(async () => void (await store.importDocument(SAMPLE, { actor, replace: true })));
      afterAll(async () => {
        await store?.close();
        await server?.stop();
      });
      suite(() => store);
    });
  }
}

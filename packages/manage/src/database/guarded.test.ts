import { guard } from '@authzctx/runtime/guard';
import * as pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { openPolicyStore } from '../index';
import { actor } from '../test-support/databases';
import { can, SAMPLE } from '../test-support/documents';
import { eventually } from '../test-support/folders';
import { skipPostgres, startPostgres } from '../test-support/postgres';

test.skipIf(skipPostgres)("the store's own connections work under guard(pg)", async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const url = await postgres.createDatabase();
  const errors: Error[] = [];
  const open = async () => {
    const store = await openPolicyStore({ url, onError: (error) => errors.push(error) });
    onTestFinished(() => store.close());
    return store;
  };
  const before = await open();
  guard(pg);
  const after = await open();

  await after.importDocument(SAMPLE, { actor });
  const mayWrite = () => can(after, 'operator:2', 'Contract:write');
  expect(await mayWrite()).toBe(true);
  const edits = [{ op: 'detach', principal: 'operator:2', policies: ['Writer'] } as const];
  await before.change({ actor, edits });
  await eventually(async () => expect(await mayWrite()).toBe(false));
  expect(errors).toEqual([]);
  const own = new pg.Pool({ connectionString: url });
  await expect(own.query('select * from authzctx.policies')).rejects.toThrow(/needs a run/);
});

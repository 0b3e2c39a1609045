// In a file of its own, because it depends on every createAuthz in the process.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { AuthzIO, ReadAuthzScopeRepoFilter as Read, WriteAuthzScope } from '../index';
import { scope, store, world } from '../test-support/world';

const rows = [{ id: 1 }, { id: 2 }];
const read = () => Read.many(scope, rows).filteredValue();
const write = async () => (await WriteAuthzScope.run(scope, 'any', () => sleep(1, 'done'))).value;

test('with no run, nothing throws, and each use is recorded', async () => {
  expect(read).toThrow('needs a run');
  const { records } = world(store, 'audit');
  const filter = AuthzIO.rowFilter(scope);
  expect([
    filter.matches(rows[1]),
    Read.aggregate(scope, 2, { filter }).filteredValue(),
    await write(),
    AuthzIO.mask(scope, rows),
    AuthzIO.can('Doc:read'),
    await AuthzIO.withGrant('look-up', ['Doc:read'], read),
    await AuthzIO.carry(read)(),
  ]).toEqual([true, 2, 'done', rows, false, rows, rows]);
  expect(records).toContainEqual(
    expect.objectContaining({
      scopes: ['Doc:write'],
      outcome: 'error',
      error: { code: 'no-run', message: expect.stringMatching(/A write of Doc needs a run/) },
    }),
  );
});

test('work that outlives its run is recorded as its principal', async () => {
  const { as, records } = world(store, 'audit');
  const { later } = await as('admin', () => ({
    later: sleep(5).then(async () => [await write(), AuthzIO.can('Doc:read')]),
  }));
  expect(await later).toEqual(['done', true]);
  expect(records[1]).toMatchObject({ principal: 'u:admin', error: { code: 'run-ended' } });
});

test('one createAuthz that enforces ends the leniency for good', () => {
  world(store, 'enforce');
  world(store, 'audit');
  expect(read).toThrow('needs a run');
});

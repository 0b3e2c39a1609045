import { expect, test } from 'vitest';
import { AuthzIO, WriteAuthzScope } from '../index';
import { code, scope, world } from '../test-support/world';

const KEYS = ['entities', 'stored', 'ids', 'filter', 'other'];

const outcomeOf = (keys: string[], spoil = {}) =>
  code(
    world().as('admin', () => {
      const filter = AuthzIO.rowFilter(scope, 'write');
      filter.take();
      const target = Object.fromEntries(keys.map((key) => [key, key === 'filter' ? filter : []]));
      return WriteAuthzScope.run(scope, { ...target, ...spoil } as never, () => 1);
    }),
  );

test('only the documented sets of keys make a target, and each needs its value', async () => {
  const accepted: string[] = [];
  for (let bits = 0; bits < 2 ** KEYS.length; bits++) {
    const keys = KEYS.filter((_, bit) => (bits >> bit) & 1);
    if ((await outcomeOf(keys)) === 'invalid-use') continue;
    accepted.push(keys.join());
    expect(await outcomeOf(keys)).toBe('ok');
    for (const key of keys) expect(await outcomeOf(keys, { [key]: undefined })).toBe('invalid-use');
  }
  expect(accepted).toEqual([
    'entities',
    'entities,stored',
    'ids',
    'filter',
    'entities,filter',
    'entities,stored,filter',
  ]);
});

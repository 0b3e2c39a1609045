import { expect, test } from 'vitest';
import { code, store, world } from '../test-support/world';
import { satOf, satResponse } from '.';

const [read, write] = ['Doc:read', 'Doc:write'];
const manifest = {
  version: 1,
  routes: {
    list: { actions: [read] },
    count: { actions: [read], unrestricted: [read] },
    save: { actions: [read, write] },
    touch: { actions: [read, write], optional: [write] },
    guarded: { actions: [], questions: [write], unrestricted: [write] },
    varying: { actions: [], questions: [write] },
    opaque: { actions: [], incomplete: true },
    health: { actions: [], public: true },
  },
};
const initials = () =>
  Object.values(satOf(manifest).routes)
    .map((state) => state[0])
    .join('');

test.each([
  ['admin', 'aaaaaaca'],
  ['reader', 'aadcdcca'],
  ['one', 'cdccdcca'],
  ['nobody', 'dddddcca'],
])('the SAT of %s', async (who, expected) => {
  expect(await world().as(who, initials)).toBe(expected);
});

test('only public routes are open to nobody, and an audit heeds only questions', async () => {
  expect(await world().authz.runAuthz(initials)).toBe('ddddddda');
  expect(await world(store, 'audit').as('nobody', initials)).toBe('aaaadcca');
});

test("one principal's ETag never validates for another with the same states", async () => {
  const answer = (who, tag?) => world().as(who, () => satResponse(manifest, tag));
  const { headers, body } = await answer('a');
  expect(body).not.toContain('Doc');
  expect(await answer('a', `"x", W/${headers.ETag}`)).toMatchObject({ status: 304, body: '' });
  expect(await answer('b', headers.ETag)).toMatchObject({ status: 200, body });
});

test.each([null, { version: 2, routes: {} }, { version: 1, routes: { a: {} } }])(
  '%j is no manifest',
  async (bad: any) => {
    expect(await code(world().as('admin', () => satOf(bad)))).toBe('invalid-use');
  },
);

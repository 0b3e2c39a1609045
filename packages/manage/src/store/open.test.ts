import { afterEach, expect, test, vi } from 'vitest';
import { describeUrl } from '../database/postgres';
import { openPolicyStore } from '../index';

afterEach(() => vi.unstubAllEnvs());

test.each([
  [{ memory: true, folder: 'a' }, /only one of/],
  [{ memory: true, schema: 'a"; drop' }, /named with a-z/],
  [{ memory: true, schema: 'public' }, /store's own/],
  [{ memory: true, maxStaleMs: Infinity }, /maxStaleMs must be a whole number/],
  [{ connectionString: 'x' }, /unknown key "connectionString"/],
  [{ folder: 'postgres://user:secret@db/app' }, /^folder must be a path. Give a URL as url.$/],
  [{ url: '' }, /URL does not start with postgres/],
])('refuses the options %j', async (options, message) => {
  await expect(openPolicyStore(options)).rejects.toMatchObject({
    code: 'invalid',
    message: expect.stringMatching(message),
  });
});

test.each(['mysql://db/app', 'file:./dev.db'])(
  'DATABASE_URL=%s is no reason to use a folder',
  async (value) => {
    vi.stubEnv('DATABASE_URL', value);
    await expect(openPolicyStore({ migrate: false })).rejects.toThrow(
      /^DATABASE_URL does not start/,
    );
  },
);

test.each([
  'postgres://user:p@ss@db:5432/app',
  'postgres://user:p?a#ss@db:5432/app',
  'postgres://db:5432/app?password=secret',
])('no secret of %s is shown', (url) => {
  expect(describeUrl(url)).toBe('postgres://db:5432/app');
});

test.each(['postgres://db/app?user=a&password=se@cret', 'postgres://user:se?cr=et@db/app'])(
  'nothing of %s is shown, since its @ can be read in two ways',
  (url) => {
    expect(describeUrl(url)).toBe('postgres://…');
  },
);

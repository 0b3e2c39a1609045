import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { transformSync } from 'esbuild';
import express from 'express';
import * as jose from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { authzMiddleware, requireScope } from '../express';
import { AuthzIO, ReadAuthzScopeRepoFilter } from '../index';
import { scope, world } from '../test-support/world';
import { connect } from './test-support/client';

const page = readFileSync(new URL('../../../../docs/http.md', import.meta.url), 'utf8');

/** Serves the `principal` of the example under the heading, and returns a way to call with a token. */
async function serveExample(heading: string, given: object) {
  const [, source] = page.split(`### ${heading}`)[1].match(/```ts\r?\n(.*?)```/s)!;
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs' });
  const { authz } = world();
  const modules = { jose, 'node:crypto': { createHash } };
  const names = { ...given, authz, require: (name) => modules[name] };
  const principal = new Function(...Object.keys(names), `${code}; return principal`)(
    ...Object.values(names),
  );
  const app = express().use(authzMiddleware({ authz, principal }));
  app.get('/', requireScope('Doc:write'), (_request, response) =>
    response.json(AuthzIO.principal()),
  );
  const client = await connect(createServer(app));
  onTestFinished(() => client.close());
  return (token?: string) =>
    client.send('GET /', { headers: token ? { authorization: `Bearer ${token}` } : {} });
}

test('the JWT example accepts only a token that verifies', async () => {
  const { publicKey, privateKey } = await jose.generateKeyPair('ES256');
  const stranger = await jose.generateKeyPair('ES256');
  const call = await serveExample('A verified JWT', { publicKey });
  const claims = {
    sub: '42',
    iss: 'https://login.example.com',
    aud: 'billing',
    exp: 4e9,
    roles: ['All'],
    tenant: 't',
  };
  const sign = (more = {}, key = privateKey) =>
    new jose.SignJWT({ ...claims, ...more }).setProtectedHeader({ alg: 'ES256' }).sign(key);

  expect(JSON.parse((await call(await sign())).text)).toEqual({
    id: 'operator:42',
    attributes: { providerId: 't' },
  });
  expect((await call(await sign({ roles: ['Read'] }))).status).toBe(403);
  const invalid = [
    undefined,
    'nonsense',
    new jose.UnsecuredJWT(claims).encode(),
    await sign({}, stranger.privateKey),
    ...(await Promise.all(
      [{ exp: 1 }, { aud: 'other' }, { iss: 'other' }, { sub: undefined }].map((more) =>
        sign(more),
      ),
    )),
  ];
  for (const token of invalid) expect((await call(token)).status).toBe(401);
});

test('the API token example looks the token up in a repository', async () => {
  const hash = (token) => createHash('sha256').update(token).digest('hex');
  const rows = {
    [hash('one')]: { id: 1, policies: ['All'] },
    [hash('two')]: { id: 2, policies: ['Read'] },
  };
  const apiTokens = {
    findByHash: async (key) => ReadAuthzScopeRepoFilter.optional(scope, rows[key]),
  };
  const call = await serveExample('An API token', { apiTokens });
  expect(JSON.parse((await call('one')).text).id).toBe('token:1');
  expect([(await call('two')).status, (await call('three')).status, (await call()).status]).toEqual(
    [403, 401, 401],
  );
});

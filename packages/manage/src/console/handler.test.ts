import { createAuthz } from '@authzctx/runtime';
import { authzMiddleware } from '@authzctx/runtime/express';
import express from 'express';
import fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createConsole, startConsole } from '.';
import { openPolicyStore } from '..';
import { listen, principalInCookie, send, type Sent, useSampleStore } from './test-support/server';

const world = useSampleStore();
const mount = (options = {}) =>
  createConsole({ store: world.store, principal: principalInCookie, ...options });
const cookie = 'user=admin';
const grant = { edits: [{ op: 'attach', principal: 'operator:x', policies: ['Administrator'] }] };
const isGranted = async () => (await world.store.getPrincipal('operator:x')).revision > 0;
const post = (url: string, { headers, body = grant }: Sent = {}) =>
  send(`${url}/api/changes`, { headers: { cookie, ...headers }, body });

describe('mounting', () => {
  async function expectConsoleAt(url: string) {
    const redirect = await send(`${url}?from=menu`);
    expect(new URL(redirect.headers.location!, url).href).toBe(`${url}/`);
    const page = await send(`${url}/`);
    const links = [...page.body.matchAll(/(?:src|href)="(.+?)"/g)].map(([, link]) => link);
    expect(links).toEqual(['icon.svg', 'console.css', 'console.js']);
    for (const link of links) expect((await send(`${url}/${link}`)).status).toBe(200);
    expect([(await post(url)).status, await isGranted()]).toEqual([200, true]);
  }

  test('in Express, behind its body parser, and passing on what is not its own', async () => {
    const app = express().use(express.json()).use('/admin/authz', mount());
    const url = await listen(app.use((_, response) => void response.status(418).end()));
    await expectConsoleAt(`${url}/admin/authz`);
    expect((await send(`${url}/admin/authz/other`)).status).toBe(418);
  });

  test('in a plain server, with basePath', async () => {
    const url = await listen(mount({ basePath: '/a/b/' }));
    await expectConsoleAt(`${url}/a/b`);
    for (const path of ['/', '/a/bc/', '/api/session', '/a/b/%2e%2e/package.json']) {
      expect((await send(url + path)).status).toBe(404);
    }
  });

  test('in Fastify', async () => {
    const [app, handler] = [fastify(), mount({ basePath: '/admin' })];
    app.addHook('onRequest', (request, reply, done) => handler(request.raw, reply.raw, done));
    onTestFinished(() => app.close());
    await expectConsoleAt(`${await app.listen({ host: '127.0.0.1', port: 0 })}/admin`);
  });

  test('inside the run of an application in audit mode, it still refuses', async () => {
    const authz = createAuthz({ store: world.store, mode: 'audit' });
    const principal = (request) =>
      authz.runAuthzWithoutRequest('login', () => principalInCookie(request));
    const app = express().use(authzMiddleware({ authz, principal }));
    const url = await listen(app.use('/admin', mount({ principal })));
    const refused = await post(`${url}/admin`, { headers: { cookie: 'user=reader' } });
    expect([refused.status, await isGranted()]).toEqual([403, false]);
    expect([(await post(`${url}/admin`)).status, await isGranted()]).toEqual([200, true]);
  });

  test.each([
    [{ principal: undefined }, /"principal" must be a function/],
    [{ store: Promise.resolve() }, /await openPolicyStore/],
    [{ manifest: { version: 2 } }, /version must be 1/],
    [{ origins: ['https://a.example/'] }, /list of origins/],
    [{ basePath: 'admin' }, /starts with \//],
    [{ maxBodyBytes: NaN }, /positive/],
    [{ prefix: '/a' }, /unknown option "prefix"/],
  ])('%j is refused at once', (options, message) => {
    expect(() => mount(options)).toThrow(message);
  });
});

describe('answers', () => {
  test('carry a strict policy, and data is never cached', async () => {
    const url = await listen(mount());
    const { headers } = await send(`${url}/`);
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none';.*frame-ancestors 'none'/,
    );
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|http/);
    expect(headers['referrer-policy']).toBe('no-referrer');
    const again = await send(`${url}/`, { headers: { 'if-none-match': headers.etag } });
    expect(again.status).toBe(304);
    const data = await send(`${url}/api/policies`, { headers: { cookie } });
    expect(data.headers['cache-control']).toBe('no-store');
  });

  test('keep the cause of a fault for the log', async () => {
    const errors: Error[] = [];
    const onError = (error) => errors.push(error);
    const principal = () => Promise.reject(new Error('secret detail'));
    const failed = await post(await listen(mount({ principal, onError })));
    const store = await openPolicyStore({ memory: true });
    await store.close();
    const closed = await post(await listen(mount({ store, onError })));
    expect([failed.status, closed.status]).toEqual([500, 503]);
    expect(JSON.stringify([failed.body, closed.body])).not.toMatch(/secret|closed/);
    expect(errors.map(String).join()).toMatch(/secret detail.*closed/s);
  });
});

describe('behind a cookie', () => {
  test.each([
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { 'sec-fetch-site': 'none' },
    { origin: 'http://other.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'x-authzctx-console': undefined },
  ])('a request with %o is refused', async (headers) => {
    const url = await listen(mount());
    const read = await send(`${url}/api/policies`, { headers: { cookie, ...headers } });
    const write = await post(url, { headers });
    expect([read.body.code, write.body.code]).toEqual(['cross-site', 'cross-site']);
    expect([write.status, await isGranted()]).toEqual([403, false]);
  });

  test('its own origin, a listed one, and one that the browser vouches for pass', async () => {
    const url = await listen(mount({ origins: ['http://admin.example'] }));
    for (const headers of [
      { origin: url },
      { origin: 'http://admin.example' },
      { origin: 'https://proxied.example', 'sec-fetch-site': 'same-origin' },
    ]) {
      expect((await post(url, { headers })).status).toBe(200);
    }
  });

  test('the application’s CORS headers are dropped, and no preflight succeeds', async () => {
    const app = express().use((_, response, next) => {
      response.setHeader('Access-Control-Allow-Origin', '*');
      next();
    });
    const url = await listen(app.use(mount()));
    const { status, headers } = await send(`${url}/api/changes`, { method: 'OPTIONS' });
    expect([status, headers.allow, headers['access-control-allow-origin']]).toEqual([
      405,
      'POST',
      undefined,
    ]);
  });
});

describe('bodies', () => {
  const padded = (bytes: number) => JSON.stringify(grant).padEnd(bytes);
  const chunked = { 'transfer-encoding': 'chunked' };

  test.each([
    ['with a length', {}],
    ['in chunks', chunked],
  ])('stop at 1 MiB %s', async (_, headers) => {
    const url = await listen(mount());
    expect((await post(url, { headers, body: padded(2 ** 20 + 1) })).status).toBe(413);
    expect(await isGranted()).toBe(false);
    expect((await post(url, { headers, body: padded(2 ** 20) })).status).toBe(200);
  });

  test('stop at the limit after the application has parsed them', async () => {
    const url = await listen(express().use(express.json(), mount({ maxBodyBytes: 20 })));
    expect((await post(url, { headers: chunked })).status).toBe(413);
  });

  test.each([
    [{ headers: { 'content-type': 'text/plain' } }, 415],
    [{ body: '{"edits": [' }, 400],
    [{ body: '' }, 400],
    [{ body: Buffer.from('{"edits":[],"reason":"\xe9"}', 'latin1') }, 400],
    [{ body: '\uFEFF{"edits":[]}' }, 200],
  ])('%j answers %i', async (sent, status) => {
    expect((await post(await listen(mount()), sent)).status).toBe(status);
  });
});

describe('standalone', () => {
  async function start() {
    const running = await startConsole({ store: world.store });
    onTestFinished(() => running.close());
    const { origin, port } = new URL(running.url);
    return { ...running, origin, port, withToken: { 'x-authzctx-token': running.token } };
  }

  test('is on loopback, with a new token that is only in the fragment', async () => {
    const [first, second] = [await start(), await start()];
    expect(first.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]{32}$/);
    expect(first.token).not.toBe(second.token);
    expect((await send(`${first.origin}/`)).body).not.toContain(first.token);
  });

  test('needs the token, in its header, whatever cookie is sent', async () => {
    const { origin, token, withToken } = await start();
    for (const given of [undefined, '', token.slice(1), `${token}x`, 'x'.repeat(32)]) {
      const { status, body } = await post(origin, { headers: { 'x-authzctx-token': given } });
      expect([status, body.code]).toEqual([401, 'token-required']);
    }
    expect((await send(`${origin}/api/policies?token=${token}`)).status).toBe(401);
    expect(await isGranted()).toBe(false);
    expect((await post(origin, { headers: withToken })).status).toBe(200);
    expect((await world.store.listHistory()).items[0].actor).toMatch(/^console:./);
  });

  test('checks Host and Origin, even with the token', async () => {
    const { origin, port, withToken } = await start();
    for (const headers of [
      { host: `rebound.example:${port}` },
      { host: `rebound.example:${port}`, origin: `http://rebound.example:${port}` },
      { host: `localhost.rebound.example:${port}` },
      { host: '127.0.0.1:1' },
      { origin: 'http://other.example', 'sec-fetch-site': 'same-origin' },
      { origin: `https://127.0.0.1:${port}` },
    ]) {
      expect((await post(origin, { headers: { ...withToken, ...headers } })).status).toBe(403);
      expect((await send(`${origin}/`, { headers })).status).toBe(403);
    }
    expect(await isGranted()).toBe(false);
    const local = { host: `localhost:${port}`, origin: `http://localhost:${port}` };
    expect((await post(origin, { headers: { ...withToken, ...local } })).status).toBe(200);
  });

  test('keeps the last administrator too', async () => {
    const { origin, withToken } = await start();
    const edits = [{ op: 'detach', principal: 'operator:admin', policies: ['Administrator'] }];
    const { body } = await post(origin, { headers: withToken, body: { edits } });
    expect(body.code).toBe('last-administrator');
  });
});

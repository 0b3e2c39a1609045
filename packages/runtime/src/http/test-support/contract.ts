import type { Server } from 'node:http';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { store, world } from '../../test-support/world';
import { connect, jsonBody, multipart, type Sending } from './client';
import { createEndpoints, type Endpoint, manifest, PUBLIC } from './endpoints';

/**
 * Serves the endpoints behind the adapter. Middleware before it sets `X-Before` (unless
 * `hasMiddleware` is false), and the application's error handler answers 418 with the message.
 */
export type Serve = (options: any, endpoints: Endpoint[]) => Server | Promise<Server>;

export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 5 });

export function principal(request: any) {
  const name = request.headers.get?.('x-user') ?? request.headers['x-user'];
  if (name === 'throws') throw new Error('extractor');
  if (name === 'misspelt') return { id: 'u:admin', policy: ['Read'] };
  if (name === 'stale') return { id: 'u:stale', policies: ['Gone'] };
  const found = name && { id: `u:${name}` };
  return name === 'reader' ? new Promise((resolve) => setImmediate(resolve, found)) : found;
}

const flakyStore = {
  load: (request) =>
    request.principalId === 'u:unlucky' ? Promise.reject(new Error('secret')) : store.load(request),
};
const TITLES = {
  401: 'Unauthorized',
  403: 'Forbidden',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
};
const [admin, reader] = [{ as: 'admin' }, { as: 'reader' }];

export function adapterContract(serve: Serve, { hasMiddleware = true, underLoad = true } = {}) {
  async function launch(mode?: string) {
    const { authz, records } = world(flakyStore, mode);
    const application = createEndpoints();
    const options = { authz, principal, public: PUBLIC, manifest, sat: '/sat' };
    return {
      ...(await connect(await serve(options, application.endpoints))),
      ...application,
      records,
    };
  }
  let app: Awaited<ReturnType<typeof launch>>;
  beforeAll(async () => void (app = await launch()));
  afterAll(() => app.close());
  beforeEach(() => void (app.reached.length = app.records.length = 0));

  async function onlyRecord() {
    await until(() => expect(app.records).not.toEqual([]));
    expect(app.records).toHaveLength(1);
    return app.records.pop();
  }
  async function ask(line: string, sending?: Sending) {
    const response = await app.send(line, sending);
    return { ...response, record: await onlyRecord() };
  }
  async function refused(status: number, line: string, sending?: Sending) {
    const { headers, text, record, ...response } = await ask(line, sending);
    expect(response.status).toBe(status);
    expect(JSON.parse(text)).toEqual({ type: 'about:blank', title: TITLES[status], status });
    expect(headers['content-type']).toBe('application/problem+json');
    expect(headers['www-authenticate']).toBe(status === 401 ? 'Bearer' : undefined);
    expect(headers['x-before']).toBe(hasMiddleware ? 'kept' : undefined);
    expect(JSON.stringify(headers)).not.toMatch(/secret|etag/i);
    return record;
  }

  test('200, with the route in the record', async () => {
    const { status, text, record } = await ask('GET /items/7?a=b', reader);
    expect([status, text]).toEqual([200, '{"who":"u:reader"}']);
    expect(record).toMatchObject({
      outcome: 'allowed',
      route: 'GET /items/:id',
      scopes: ['Doc:read'],
    });
    expect(record).not.toHaveProperty('outsideManifest');
  });

  test('the record names the scopes that the manifest lacks', async () => {
    const { record } = await ask('POST /items', admin);
    expect(record).toMatchObject({ route: 'POST /items', outsideManifest: ['Doc:write'] });
  });

  test('401 and 403 come before the handler', async () => {
    expect(await refused(401, 'POST /items')).toMatchObject({ principal: null });
    expect(await refused(403, 'POST /items', reader)).toMatchObject({ outcome: 'denied' });
    expect(app.reached).toEqual([]);
  });

  test.each(['GET /swallow', 'GET /converted', 'GET /stream-denied', 'GET /stream-thrown'])(
    '%s is a bare 403',
    async (line) => {
      expect(await refused(403, line, reader)).toMatchObject({ outcome: 'denied' });
    },
  );

  test.each([
    [503, 'GET /health', 'unlucky', 'store-failed'],
    [500, 'GET /health', 'stale', 'unknown-policy'],
    [500, 'GET /health', 'misspelt', 'invalid-use'],
    [500, 'GET /fault', 'admin', 'run-ended'],
    [401, 'GET /peek', undefined, 'no-principal'],
  ])('%i for %s as %s', async (status, line, as, code) => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    expect(await refused(status, line, { as })).toMatchObject({ error: { code } });
    expect(log.mock.calls.some((call) => call.includes(code))).toBe(status >= 500);
    expect(app.reached).toEqual([]);
  });

  test("other errors, the extractor's too, reach the application's handler", async () => {
    expect(await ask('GET /broken', admin)).toMatchObject({ status: 418, text: 'broken' });
    expect(await ask('POST /items', { as: 'throws' })).toMatchObject({
      status: 418,
      text: 'extractor',
    });
  });

  test.each([
    'GET /health',
    'GET /health?a=/..',
    'HEAD /health',
    'GET /docs/a%20b',
    'POST /hook',
    'GET /files/a/b',
    'GET /files/index',
  ])('%s is public', async (line) => {
    expect((await ask(line)).status).toBeOneOf([200, 201]);
    expect(app.reached).toHaveLength(1);
  });

  test('a public route still gets a principal that is there', async () => {
    expect(JSON.parse((await ask('GET /health', admin)).text).who).toBe('u:admin');
  });

  test.each([
    'POST /health',
    'GET /docs/admin',
    'HEAD /docs/admin',
    'GET /docs/ADMIN',
    'GET /docs/admin/',
    'GET /docs/%61dmin',
    'GET /docs/admin#x',
    'GET /docs/admin;x',
    'GET /docs/a%2Fb',
    'GET /files/../docs/admin',
    'GET /files/%2e%2e/docs/admin',
    'HEAD /probe',
  ])('%s opens no private route', async (line) => {
    const status = await app.status(line);
    // A server may reject the path before any adapter sees it.
    if (status !== 400) await onlyRecord();
    expect(app.reached).not.toContain('private');
    // Some routers give an odd spelling to the public route itself.
    if (app.reached.length === 0) expect(status).toBeOneOf([400, 401, 404]);
  });

  test('a multipart upload keeps the run', async () => {
    const upload = await multipart(700_000);
    const { text } = await ask('POST /upload', { ...upload, ...admin });
    expect(JSON.parse(text)).toEqual({ size: 700_000, who: 'u:admin' });
    await refused(403, 'POST /upload', { ...upload, ...reader });
  });

  test('the SAT revalidates only for its own principal', async () => {
    const { headers, text } = await ask('GET /sat', reader);
    expect(JSON.parse(text).routes['GET /items/:id']).toBe('allowed');
    expect(headers).toMatchObject({
      'cache-control': 'private, no-cache',
      vary: 'Authorization, Cookie',
    });
    const again = (as) => ask('GET /sat', { as, headers: { 'if-none-match': headers.etag! } });
    expect(await again('reader')).toMatchObject({ status: 304, text: '' });
    expect(await again('admin')).toMatchObject({ status: 200, text });
    expect(JSON.parse((await again('nobody')).text).routes['GET /items/:id']).toBe('denied');
    await refused(401, 'GET /sat');
  });

  async function streamUntilPause(sending: Sending) {
    const { outgoing, response } = app.start('GET /stream', sending);
    const seen = { text: '', end: undefined as unknown as Promise<string> };
    const incoming = (await response).on('data', (chunk) => (seen.text += chunk));
    seen.end = new Promise((resolve) =>
      incoming.on('end', () => resolve('whole')).on('error', () => resolve('cut')),
    );
    await until(() => expect([app.reached, seen.text.length]).toEqual([['streaming'], 1_200_000]));
    expect(seen.text.match(/u:\w+/g)).toEqual(Array(4).fill(`u:${sending.as}`));
    expect(app.records).toEqual([]);
    return { outgoing, seen };
  }

  test.each([
    ['admin', 'whole', 'allowed'],
    ['reader', 'cut', 'denied'],
  ])('a stream for %s lives in its run, and is %s', async (as, end, outcome) => {
    const { seen } = await streamUntilPause({ as });
    app.release();
    expect(await seen.end).toBe(end);
    expect(seen.text.endsWith('secret')).toBe(end === 'whole');
    expect(await onlyRecord()).toMatchObject({ outcome, scopes: ['Doc:write'] });
  });

  test('a client that leaves a stream ends the run', async () => {
    (await streamUntilPause(admin)).outgoing.destroy();
    expect(await onlyRecord()).toMatchObject({ principal: 'u:admin', scopes: [] });
  });

  test('a client that leaves before the answer does not stop the handler halfway', async () => {
    const { outgoing, response } = app.start('GET /slow', admin);
    await until(() => expect(app.reached).toEqual(['waiting']));
    const open = await app.openConnections();
    outgoing.destroy();
    await expect(response).rejects.toThrow();
    await until(async () => expect(await app.openConnections()).toBeLessThan(open));
    app.release();
    expect(await onlyRecord()).toMatchObject({ outcome: 'allowed', scopes: ['Doc:write'] });
    expect(app.reached).toContain('finished');
  });

  test('audit mode refuses no scope, and still needs a principal', async () => {
    const audit = await launch('audit');
    onTestFinished(() => audit.close());
    expect(await audit.status('POST /items', reader)).toBeOneOf([200, 201]);
    await until(() => expect(audit.records).toMatchObject([{ mode: 'audit', outcome: 'denied' }]));
    expect((await audit.send('GET /swallow', reader)).text).toBe('{"secret":true}');
    expect(await audit.status('POST /items')).toBe(401);
  });

  test.runIf(underLoad)(
    '10,000 requests by mixed principals share connections, and never a run',
    { timeout: 400_000 },
    async () => {
      const people = ['admin', 'reader', undefined, 'nobody', 'admin'];
      const before = app.connections();
      const wrong: unknown[] = [];
      let next = 0;
      async function work() {
        for (let sent = next++; sent < 10_000; sent = next++) {
          const as = people[sent % people.length];
          const isWrite = sent % 3 === 0;
          const { status, text } = await (isWrite
            ? app.send('POST /echo', { as, ...jsonBody({ sent }) })
            : app.send(`GET /items/${sent}`, { as }));
          const isAllowed = as === 'admin' || (as === 'reader' && !isWrite);
          const expected = JSON.stringify({ sent: isWrite ? sent : undefined, who: `u:${as}` });
          if (isAllowed ? text !== expected : status !== (as ? 403 : 401))
            wrong.push({ sent, as, status, text });
        }
      }
      await Promise.all(Array.from({ length: 16 }, work));
      expect(wrong).toEqual([]);
      expect(app.connections() - before).toBeLessThanOrEqual(16);
      await until(() => expect(app.records.length).toBe(10_000));
      const count = (id) => app.records.filter((record) => record.principal === id).length;
      expect(['u:admin', 'u:reader', 'u:nobody', null].map(count)).toEqual([
        4000, 2000, 2000, 2000,
      ]);
    },
  );
}

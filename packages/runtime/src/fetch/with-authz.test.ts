import { createAdaptorServer } from '@hono/node-server';
import { describe, expect, test } from 'vitest';
import { answerOnFetch } from '../http/test-support/calls';
import { adapterContract, principal } from '../http/test-support/contract';
import { AuthzIO } from '../index';
import { world } from '../test-support/world';
import { withAuthz } from '.';

describe('the contract', () =>
  adapterContract(
    (options, endpoints) => {
      const patterns = endpoints.map(
        ({ path }) => new RegExp(`^${path.replace(/:\w+/, '[^/]+').replace('*', '.*')}$`),
      );
      const handler = withAuthz(options, (request) => {
        const { pathname } = new URL(request.url);
        const methods = [request.method, request.method === 'HEAD' && 'GET'];
        const endpoint = endpoints.find(
          ({ method }, i) => methods.includes(method) && patterns[i].test(pathname),
        );
        if (!endpoint) return new Response(null, { status: 404 });
        endpoint.scopes?.forEach((action) => AuthzIO.requireScope(action));
        return answerOnFetch(endpoint, request);
      });
      const fetch = (request) =>
        handler(request).catch((error) => new Response(error.message, { status: 418 }));
      // Node's own Response, as under Next.js.
      return createAdaptorServer({ fetch, overrideGlobalObjects: false }) as any;
    },
    { hasMiddleware: false },
  ));

const request = (path, init?) => new Request(`http://127.0.0.1${path}`, init);

test.each([
  [200, 'GET', '/docs/intro', { page: 'intro' }],
  [401, 'GET', '/docs/admin', undefined],
  [401, 'GET', '/docs/7', { id: '7' }],
  [401, 'HEAD', '/docs/intro', { page: 'intro' }],
  [200, 'GET', '/files/a/b', { rest: ['a', 'b'] }],
  [200, 'GET', '/files/index', {}],
  [200, 'GET', '/health', undefined],
])("%i for %s %s, by Next.js's params %j", async (status, method, path, params) => {
  const options = {
    authz: world().authz,
    principal,
    public: ['GET /docs/:page', 'GET /files/*', 'GET /health'],
  };
  const handler = withAuthz<Request, [unknown]>(options, () => new Response('ok'));
  for (const context of [{ params }, { params: Promise.resolve(params) }]) {
    expect((await handler(request(path, { method }), context)).status).toBe(status);
  }
});

test('a whole body ends the run unread, and keeps its status and cookies', async () => {
  const { authz, records } = world();
  const headers: [string, string][] = [
    ['Set-Cookie', 'a=1'],
    ['Set-Cookie', 'b=2'],
  ];
  const handler = withAuthz({ authz, principal }, () => Response.json(1, { status: 201, headers }));
  const response = await handler(request('/', { headers: { 'x-user': 'admin' } }));
  expect(records).toHaveLength(1);
  expect([response.status, response.headers.getSetCookie(), await response.text()]).toEqual([
    201,
    ['a=1', 'b=2'],
    '1',
  ]);
});

test('a silent stream gets its headers out, and ends its run when the request is aborted', async () => {
  const { authz, records } = world();
  const abort = new AbortController();
  const handler = withAuthz({ authz, principal }, () => new Response(new ReadableStream()));
  const sent = request('/', { headers: { 'x-user': 'admin' }, signal: abort.signal });
  await handler(sent);
  expect(records).toEqual([]);
  abort.abort();
  expect([sent.signal.aborted, records.length]).toEqual([true, 1]);
});

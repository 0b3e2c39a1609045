import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { describe, expect, test } from 'vitest';
import { answerOnFetch } from '../http/test-support/calls';
import { adapterContract, principal } from '../http/test-support/contract';
import { world } from '../test-support/world';
import { authzMiddleware, requireScope } from '.';

describe('the contract', () =>
  adapterContract((options, endpoints) => {
    const app = new Hono();
    app.use((context, next) => (context.header('X-Before', 'kept'), next()));
    app.use(authzMiddleware(options));
    app.onError((error, context) => context.text(error.message, 418));
    for (const endpoint of endpoints) {
      if (endpoint.scopes) app.on(endpoint.method, endpoint.path, requireScope(...endpoint.scopes));
      app.on(endpoint.method, endpoint.path, (context) => answerOnFetch(endpoint, context.req.raw));
    }
    return createAdaptorServer(app) as any;
  }));

test('middleware above a public route leaves it public, and a handler beside it stays private', async () => {
  const app = new Hono();
  app.use(authzMiddleware({ authz: world().authz, principal, public: ['GET /v1/docs/:page'] }));
  app.get('*', (_context, next) => next());
  const docs = new Hono().onError((_error, context) => context.text('', 500));
  docs.use('/admin/*', async (context, next) =>
    context.req.query('skip') ? next() : context.text('private'),
  );
  docs.get('/:page{[a-z]+}', (context) => context.text('public'));
  app.route('/v1/docs', docs);
  expect(await (await app.request('/v1/docs/intro')).text()).toBe('public');
  expect((await app.request('/v1/docs/admin')).status).toBe(401);
});

test('the extractor gets the context too', async () => {
  const app = new Hono<{ Variables: { user: string } }>();
  app.use((context, next) => (context.set('user', 'u:admin'), next()));
  app.use(
    authzMiddleware({
      authz: world().authz,
      principal: (_, context: any) => ({ id: context.get('user') }),
    }),
  );
  app.get('/', requireScope('Doc:write'), (context) => context.text('ok'));
  expect((await app.request('/')).status).toBe(200);
});

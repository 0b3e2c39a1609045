import { AsyncResource } from 'node:async_hooks';
import multipart from '@fastify/multipart';
import Fastify from 'fastify';
import { describe, expect, test } from 'vitest';
import { answerOnFastify } from '../http/test-support/calls';
import { adapterContract, principal, until } from '../http/test-support/contract';
import { AuthzIO } from '../index';
import { world } from '../test-support/world';
import { authzPlugin, requireScope } from '.';

describe('the contract', () =>
  adapterContract(async (options, endpoints) => {
    const app = Fastify();
    app.addHook('onRequest', async (_request, reply) => void reply.header('X-Before', 'kept'));
    app.setErrorHandler((error: Error, _request, reply) => reply.code(418).send(error.message));
    // Not awaited, so the routes below exist before the plugin loads.
    app.register(authzPlugin, options).register(multipart);
    for (const endpoint of endpoints) {
      app.route({
        method: endpoint.method,
        url: endpoint.path,
        preHandler: endpoint.scopes ? requireScope(...endpoint.scopes) : [],
        handler: (request, reply) => answerOnFastify(endpoint, request, reply),
      });
    }
    await app.ready();
    return app.server;
  }));

async function launch(more: object = {}) {
  const { authz, records } = world();
  const app = Fastify();
  await app.register(authzPlugin, { authz, principal, ...more });
  const inject = (url, as?) => app.inject({ url, headers: as ? { 'x-user': as } : {} });
  return { app, inject, records };
}

test('works under inject, with prefixes and constrained parameters', async () => {
  const { app, inject, records } = await launch({ public: ['GET /v1/docs/:page'] });
  app.register(
    async (v1) => {
      v1.get('/docs/:id(^\\d+$)', { onRequest: requireScope('Doc:write') }, async () => 'private');
      v1.get('/docs/:page', async () => 'public');
    },
    { prefix: '/v1' },
  );
  expect((await inject('/v1/docs/intro')).body).toBe('public');
  expect((await inject('/v1/docs/7')).statusCode).toBe(401);
  expect((await inject('/v1/docs/7', 'reader')).json()).toMatchObject({ status: 403 });
  await until(() => expect(records).toHaveLength(3));
});

test("a handler gets its own run after a hook calls back in another request's", async () => {
  const { app, inject } = await launch();
  let pool: AsyncResource;
  const preHandler = (_request, _reply, done) =>
    (pool ??= new AsyncResource('pool')).runInAsyncScope(done);
  app.get('/', { preHandler }, async () => AuthzIO.principal()?.id);
  for (const as of ['admin', 'reader']) expect((await inject('/', as)).body).toBe(`u:${as}`);
});

import { once } from 'node:events';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { library } from '../../../../test/libraries';
import { principal, until } from '../http/test-support/contract';
import { passingContract, type Step } from '../http/test-support/passing';
import { AuthzIO } from '../index';
import { world } from '../test-support/world';
import { authzPlugin, requireScope } from '.';

describe.each([
  ['4.0', library('fastify-lowest')],
  ['4.9', library('fastify4')],
  ['5', Fastify],
])('Fastify %s', (_, create: any) => {
  passingContract(async (options, shared, own) => {
    const visitOf = (request) => ({ state: request, claimed: request.headers['x-user'] });
    const hook = (step: Step) => (request, _reply, done) =>
      void (async () => step(visitOf(request), done))().catch(done);
    const app = create();
    app.register(authzPlugin, options);
    app.addHook('onRequest', async (_request, reply) => {
      reply.header('Access-Control-Allow-Origin', '*');
    });
    for (const step of shared) app.addHook('onRequest', hook(step));
    app.post('/it', { preHandler: own.slice(0, -1).map(hook) }, async (request) =>
      JSON.stringify(await own.at(-1)!(visitOf(request), () => {})),
    );
    await app.ready();
    return app.server;
  });

  test('a public name opens only its own route, and the HEAD that copies it', async () => {
    const app = create();
    app.register(authzPlugin, { authz: world().authz, principal, public: ['GET /docs/:page'] });
    app.get('/docs/admin', { onRequest: requireScope('Doc:write') }, async () => 'private');
    app.get('/docs/:page', async () => 'public');
    const status = async (method, url, as?) =>
      (await app.inject({ method, url, headers: as ? { 'x-user': as } : {} })).statusCode;
    expect([await status('GET', '/docs/a'), await status('HEAD', '/docs/a')]).toEqual([200, 200]);
    const callers = [undefined, 'reader', 'admin'].map((as) => status('GET', '/docs/admin', as));
    expect(await Promise.all(callers)).toEqual([401, 403, 200]);
  });
});

test("@fastify/jwt's user counts, from a hook or from the handler", async () => {
  const fromToken = ({ user }: any) => user && { id: `u:${user.sub}` };
  const app: any = Fastify().register(library('@fastify/jwt'), { secret: 's' });
  app.register(authzPlugin, { authz: world().authz, principal: fromToken, anonymous: 'pass' });
  const write = () => (AuthzIO.requireScope('Doc:write'), 'written');
  app.get('/hook', { onRequest: (request) => request.jwtVerify() }, async () => write());
  app.get('/handler', async (request) => (await request.jwtVerify(), write()));
  await app.ready();
  for (const url of ['/hook', '/handler']) {
    const status = async (sub) => {
      const headers = { authorization: `Bearer ${app.jwt.sign({ sub })}` };
      return (await app.inject({ url, headers })).statusCode;
    };
    expect([await status('admin'), await status('reader')]).toEqual([200, 403]);
  }
});

test('an upgrade through @fastify/websocket is recorded', async () => {
  const { authz, records } = world();
  const app: any = Fastify();
  onTestFinished(() => app.close());
  await app.register(library('@fastify/websocket')).register(authzPlugin, { authz, principal });
  app.get('/live', { websocket: true, onRequest: requireScope('Doc:read') }, (socket) =>
    socket.send('hello'),
  );
  const url = `${(await app.listen({ host: '127.0.0.1', port: 0 })).replace('http', 'ws')}/live`;
  const open = (as) => new (library('ws'))(url, { headers: { 'x-user': as } });
  const socket = open('reader');
  expect(String((await once(socket, 'message'))[0])).toBe('hello');
  socket.close();
  await until(() => expect(records).toMatchObject([{ principal: 'u:reader', outcome: 'allowed' }]));
  expect((await once(open('nobody'), 'error'))[0].message).toContain('403');
  await until(() => expect(records[1]).toMatchObject({ outcome: 'denied' }));
});

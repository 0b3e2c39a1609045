import { EventEmitter, on } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import fastify from 'fastify';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { library } from '../../../../test/libraries';
import { authzMiddleware } from '../express';
import { principalOf, skipPostgres, useOffice } from '../handler/test-support/office';
import { authzTrpc } from './index';

describe.skipIf(skipPostgres)('tRPC', () => {
  const office = useOffice();
  const events = new EventEmitter();

  describe.each([
    ['10', 'trpc10'],
    ['11', '@trpc/server'],
  ])('%s', (version, name) => {
    const { initTRPC, TRPCError } = library(name);
    const { observable } = library(`${name}/observable`);
    const adapter = (path) => library(`${name}/adapters/${path}`);
    const text = (value) => String(value);
    const contextOf = async (token) => ({ token, user: await office.userOf(token) });
    const createContext = ({ req }) => contextOf(req.headers.token ?? req.url.split('/').at(-1));

    function routerOf(authz) {
      const t = authzTrpc(initTRPC.create(), {
        authz,
        principal: (ctx) => principalOf(ctx.user ?? ctx.late),
      });
      const signedIn = t.procedure
        .input(text)
        .use(({ input, next }) => next({ ctx: { late: input } }));
      return t.router({
        hello: t.procedure.query(() => 'hi'),
        pay: t.procedure.query(office.pay),
        notes: t.procedure.query(async () => (await office.notes()).length),
        caught: t.procedure.query(() => office.pay().catch((error) => error.message)),
        missing: t.procedure.query(() => Promise.reject(new TRPCError({ code: 'NOT_FOUND' }))),
        add: t.procedure.input(text).mutation(({ input }) => office.addNote(input)),
        raise: t.procedure.mutation(() => office.sql('update pay set amount = 100').then(() => 1)),
        late: signedIn.mutation(({ input }) => office.addNote(input)),
        observed: t.procedure.subscription(() =>
          observable((emit) => {
            const tell = () => office.notes().then(({ length }) => emit.next(length), emit.error);
            const timer = setInterval(tell, 20);
            return () => clearInterval(timer);
          }),
        ),
        generated: t.procedure.subscription(async function* () {
          for await (const [step] of on(events, 'note')) yield (await office.notes()).length + step;
        }),
      });
    }
    const router = routerOf(office.authz);

    const overHttp = (start) => async () => {
      const host = await office.listen(await start());
      return (path, init) => fetch(`http://${host}/${path}`, init);
    };
    const adapters = {
      standalone: overHttp(() =>
        createServer(adapter('standalone').createHTTPHandler({ router, createContext })),
      ),
      'Express, behind its adapter': overHttp(() => {
        const principal = (request) => principalOf(request.headers.token);
        const app = express().use(
          authzMiddleware({ authz: office.authz, principal, anonymous: 'pass' }),
          adapter('express').createExpressMiddleware({ router, createContext }),
        );
        return createServer(app);
      }),
      Fastify: overHttp(async () => {
        const app = fastify();
        const trpcOptions = { router, createContext };
        await app.register(adapter('fastify').fastifyTRPCPlugin, { trpcOptions }).ready();
        return app.server;
      }),
      fetch: async () => (path, init) =>
        adapter('fetch').fetchRequestHandler({
          endpoint: '/trpc',
          req: new Request(`http://localhost/trpc/${path}`, init),
          router,
          createContext: ({ req }) => contextOf(req.headers.get('token')),
        }),
    };

    describe.each(Object.keys(adapters))('over %s', (transport) => {
      let send;
      beforeAll(async () => void (send = await adapters[transport]()));
      async function batch(token, calls, inputs?) {
        const headers = { token, 'content-type': 'application/json' };
        const posted = inputs && { method: 'POST', body: JSON.stringify(inputs) };
        const response = await send(`${calls}?batch=1${inputs ? '' : '&input={}'}`, {
          headers,
          ...posted,
        });
        const body = await response.text();
        expect(body).not.toMatch(/policy|:read|:write/);
        const answers = JSON.parse(body).map(
          ({ result, error }) => error?.data.code ?? result.data,
        );
        return [response.status, ...answers];
      }

      test('a denied call fails alone, in the form of tRPC', async () => {
        expect(await batch('clerk', 'pay,notes,caught,missing')).toEqual([
          ...[207, 'FORBIDDEN', 2, 'FORBIDDEN', 'NOT_FOUND'],
        ]);
        expect(await batch('', 'hello,pay')).toEqual([207, 'hi', 'UNAUTHORIZED']);
        expect(await batch('first', 'notes,pay')).toEqual([207, 'FORBIDDEN', 100]);
      });

      test('a denied mutation writes nothing', async () => {
        expect(await batch('reader', 'add', { 0: 'no' })).toEqual([403, 'FORBIDDEN']);
        expect(await batch('clerk', 'raise,add', { 1: 'yes' })).toEqual([207, 'FORBIDDEN', 'yes']);
        expect(await office.added()).toEqual(['yes']);
      });
    });

    test('a server-side caller is its context, even in a bypass, and gets a real TRPCError', async () => {
      const add = () => router.createCaller({ user: 'reader' }).add('no');
      const error = await office.authz.runAuthzWithoutRequest('job', add).catch((error) => error);
      expect([error instanceof TRPCError, error.code, error.cause]).toEqual([
        true,
        'FORBIDDEN',
        undefined,
      ]);
    });

    test('a later middleware may set the user, but not replace one', async () => {
      await router.createCaller({}).late('admin');
      await expect(router.createCaller({}).late('reader')).rejects.toThrow('Forbidden');
      await expect(router.createCaller({ user: 'reader' }).late('admin')).rejects.toThrow(
        'Forbidden',
      );
      expect(await office.added()).toEqual(['admin']);
    });

    test('audit mode lets a denied call through, and records it', async () => {
      expect(await routerOf(office.auditor).createCaller({}).add('a')).toBe('a');
      expect(office.records).toMatchObject([{ outcome: 'denied', scopes: ['Note:write'] }]);
    });

    test.each(version === '10' ? ['observed'] : ['observed', 'generated'])(
      'the subscription %s runs as its subscriber, until their grant goes',
      async (path) => {
        const { WebSocket, WebSocketServer } = library('ws');
        const server = createServer();
        adapter('ws').applyWSSHandler({
          wss: new WebSocketServer({ server }),
          router,
          createContext,
        });
        const host = await office.listen(server);
        const timer = setInterval(() => events.emit('note', 0), 20);
        const subscribe = (user) => {
          const socket = new WebSocket(`ws://${host}/${user}`);
          const seen = new Set();
          socket.on('open', () =>
            socket.send(JSON.stringify({ id: 1, method: 'subscription', params: { path } })),
          );
          socket.on('message', (frame) => {
            const { result, error } = JSON.parse(frame);
            if (error) socket.close();
            if (error || result.type === 'data') seen.add(error?.data.code ?? result.data);
          });
          return (...wanted) => vi.waitFor(() => expect([...seen]).toEqual(wanted), 10_000);
        };
        await subscribe('first')('FORBIDDEN');
        const clerk = subscribe('clerk');
        await clerk(2);
        office.revoked.add('user:clerk');
        await clerk(2, 'FORBIDDEN');
        await vi.waitFor(() => expect(events.listenerCount('note')).toBe(0), 10_000);
        clearInterval(timer);
      },
    );
  });
});

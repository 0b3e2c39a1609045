import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../http/test-support/client';
import { until } from '../../http/test-support/contract';
import { AuthzError, AuthzIO } from '../../index';
import { world } from '../../test-support/world';
import { decorated, type Nest } from './load';
import { ledger, read, slowStore, tick, who } from './work';

const fromUser = ({ user }) => user && { id: `u:${user}` };

/** HTTP where the application's own authentication is the gate. */
export function passingSuite(nest: Nest, adapter: () => any) {
  const { AuthzModule, Controller, Get, Public, UseGuards } = nest;

  async function launch(options: any, members: any, prepare: (app: any) => unknown = () => {}) {
    const { mode, ...rest } = options;
    const { authz, records } = world(slowStore, mode);
    const imports = [AuthzModule.forRoot({ authz, principal: fromUser, ...rest })];
    const controllers = [decorated([Controller()], members)];
    const app = await nest.create({ imports, controllers }, adapter());
    await prepare(app);
    await app.listen(0, '127.0.0.1');
    const client = await connect(app.getHttpServer());
    onTestFinished(() => client.close());
    return { ...client, records };
  }
  const signIn = UseGuards({
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      request.user = request.headers['x-user'];
      return true;
    },
  });

  test('an anonymous caller is refused only for a scope, and an audit refuses nobody', async () => {
    const { write } = ledger();
    const fault = () => Promise.reject(new AuthzError('denied', 'from another run'));
    const routes = () => ({
      open: [[Get('open')], who],
      write: [[Get('write'), signIn], write],
      fault: [[Get('fault')], fault],
    });
    for (const [mode, expected] of [
      ['enforce', [200, 401, 403, 200, 403]],
      ['audit', [200, 200, 200, 200, 403]],
    ]) {
      const { status } = await launch({ anonymous: 'pass', mode }, routes());
      expect([
        await status('GET /open'),
        await status('GET /write'),
        await status('GET /write', { as: 'reader' }),
        await status('GET /write', { as: 'admin' }),
        await status('GET /fault'),
      ]).toEqual(expected);
    }
  });

  test('what main.ts adds is in the run, as whoever it has authenticated so far', async () => {
    const seen: string[] = [];
    const principal = ({ session }) => ({ id: `u:${session.name}` });
    const routes = { it: [[Get()], read] };
    const app = await launch({ anonymous: 'pass', principal }, routes, (main) => {
      const server = main.getHttpAdapter().getInstance();
      const add = (step) => (server.addHook ? server.addHook('onRequest', step) : main.use(step));
      main.use((_request, _response, next) => (seen.push(who()), next()));
      add((request, _response, next) => {
        request.session = { name: request.headers['x-user'] };
        void AuthzIO.withGrant('session', ['Doc:read'], () => tick().then(read)).then(() => next());
      });
      add((_request, _response, next) => (seen.push(read()), next()));
      server.get('/raw', (_request, response) => void response.send(read()));
    });
    expect((await app.send('GET /', { as: 'reader' })).text).toBe('u:reader');
    expect(seen).toEqual(['nobody', 'u:reader']);
    await until(() => expect(app.records).toMatchObject([{ grants: [{ reason: 'session' }] }]));
    expect((await app.send('GET /raw', { as: 'admin' })).text).toBe('u:admin');
    expect(await app.status('GET /raw', { as: 'stranger' })).toBe(403);
  });

  test.runIf(nest.major === 11)(
    'a testing module, whose server comes later, has runs',
    async () => {
      const { Test } = nest.require('@nestjs/testing');
      const imports = [
        AuthzModule.forRoot({ authz: world().authz, principal: fromUser, anonymous: 'pass' }),
      ];
      const controllers = [decorated([Controller()], { it: [[Get(), signIn], ledger().write] })];
      const built = await Test.createTestingModule({ imports, controllers }).compile();
      const app = built.createNestApplication(adapter());
      await app.listen(0, '127.0.0.1');
      const { status, close } = await connect(app.getHttpServer());
      onTestFinished(close);
      const people = [undefined, 'reader', 'admin'];
      expect(await Promise.all(people.map((as) => status('GET /', { as })))).toEqual([
        401, 403, 200,
      ]);
    },
  );

  test('refuseEarly stops a route before its handler, once a guard has found the user', async () => {
    const reached: string[] = [];
    const manifest = { version: 1, routes: { 'GET /it': { actions: ['Doc:write'] } } };
    const routes = { it: [[Get('it'), signIn], () => reached.push(who())] };
    const app = await launch({ anonymous: 'pass', manifest, refuseEarly: true }, routes);
    expect(await app.status('GET /it', { as: 'reader' })).toBe(403);
    expect(await app.status('GET /it', { as: 'admin' })).toBe(200);
    expect(reached).toEqual(['u:admin']);
  });

  test.each(['refuse', 'pass'])('Passport signs in through OAuth, under %s', async (anonymous) => {
    const provider = createServer((_request, response) => response.end('{"access_token":"admin"}'));
    onTestFinished((await connect(provider)).close);
    const origin = `http://127.0.0.1:${(provider.address() as any).port}`;
    const Strategy = nest.require('passport-oauth2');
    const settings = {
      authorizationURL: `${origin}/authorize`,
      tokenURL: `${origin}/token`,
      clientID: 'id',
      clientSecret: 'secret',
    };
    const verify = (token, _refresh, _profile, done) =>
      void AuthzIO.withGrant('login', ['Doc:read'], read).then(() => done(null, token), done);
    nest.require('passport').use('oauth', new Strategy(settings, verify));
    class OAuth extends nest.require('@nestjs/passport').AuthGuard('oauth') {
      // Passport writes to Node's response, which Fastify wraps.
      getResponse = (context) => context.getArgByIndex(1).raw ?? context.getArgByIndex(1);
    }
    const app = await launch(
      { anonymous },
      {
        plain: [[Get('plain'), UseGuards(new OAuth())], read],
        open: [[Get('open'), Public(), UseGuards(new OAuth())], read],
      },
    );
    for (const path of ['/plain', '/open']) {
      expect(await app.send(`GET ${path}`)).toMatchObject({
        status: 302,
        headers: { location: expect.stringContaining(`${origin}/authorize?`) },
      });
      expect((await app.send(`GET ${path}?code=1`)).text).toBe('u:admin');
    }
  });
}

import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express4';
import { expect, onTestFinished, test } from 'vitest';
import { library } from '../../../../test/libraries';
import { connect } from '../http/test-support/client';
import { principal, until } from '../http/test-support/contract';
import { AuthzIO } from '../index';
import { world } from '../test-support/world';
import { authzErrorHandler, authzMiddleware, requireScope } from '.';

const who = (_request, response) => response.json(AuthzIO.principal()?.id ?? null);

async function serve(server: any) {
  const client = await connect(server);
  onTestFinished(() => client.close());
  return { ...client, host: `127.0.0.1:${server.address().port}` };
}

test.each([{ anonymous: 'pass' as const }, { public: ['GET /login', 'GET /login/callback'] }])(
  'a Passport OAuth login redirects, comes back and starts a session, with %j',
  async (more) => {
    const tokens = express().post('/token', (_request, response) =>
      response.json({ access_token: 'reader' }),
    );
    const provider = `http://${(await serve(createServer(tokens))).host}`;
    const passport = new (library('passport').Passport)();
    const lookUp = (name, done) =>
      AuthzIO.withGrant('login', ['Doc:read'], () => {
        AuthzIO.requireScope('Doc:read');
        done(null, { name });
      });
    const settings = {
      authorizationURL: `${provider}/authorize`,
      tokenURL: `${provider}/token`,
      clientID: 'id',
      clientSecret: 'secret',
    };
    const Strategy = library('passport-oauth2');
    passport.use(new Strategy(settings, (token, _refresh, _profile, done) => lookUp(token, done)));
    passport.serializeUser((user, done) => done(null, user.name));
    passport.deserializeUser(lookUp);

    const fromSession = ({ session }: any) =>
      session?.passport && { id: `u:${session.passport.user}` };
    const app = express();
    app.use(library('express-session')({ secret: 's', resave: false, saveUninitialized: false }));
    app.use(authzMiddleware({ authz: world().authz, principal: fromSession, ...more }));
    app.use(passport.session());
    app.get('/login', passport.authenticate('oauth2'));
    app.get('/login/callback', passport.authenticate('oauth2', { successRedirect: '/me' }));
    app.get('/me', requireScope('Doc:read'), who).post('/me', requireScope('Doc:write'), who);
    const { send, status } = await serve(createServer(app.use(authzErrorHandler())));

    const away = await send('GET /login');
    expect([away.status, away.headers.location?.split('?')[0]]).toEqual([
      302,
      `${provider}/authorize`,
    ]);
    const back = await send('GET /login/callback?code=1');
    expect([back.status, back.headers.location]).toEqual([302, '/me']);
    const headers = { cookie: back.headers['set-cookie']![0] };
    expect((await send('GET /me', { headers })).text).toBe('"u:reader"');
    expect([await status('POST /me', { headers }), await status('GET /me')]).toEqual([403, 401]);
  },
);

test('express-jwt on a route gives the principal, and keeps its own refusal', async () => {
  const fromToken = ({ auth }: any) => auth && { id: `u:${auth.sub}` };
  const required = library('express-jwt').expressjwt({ secret: 's', algorithms: ['HS256'] });
  const app = express()
    .use(authzMiddleware({ authz: world().authz, principal: fromToken, anonymous: 'pass' }))
    .get('/', required, requireScope('Doc:read'), who)
    .use(authzErrorHandler(), (error, _request, response, next) =>
      error.code ? response.send(error.code) : next(error),
    );
  const { send } = await serve(createServer(app));
  const token = library('jsonwebtoken').sign({ sub: 'reader' }, 's');
  const { text } = await send('GET /', { headers: { authorization: `Bearer ${token}` } });
  expect([text, (await send('GET /')).text]).toEqual(['"u:reader"', 'credentials_required']);
});

test('a request under serverless-express is recorded before the invocation ends', async () => {
  const { authz, records } = world();
  const app = express()
    .use(authzMiddleware({ authz, principal }))
    .post('/', requireScope('Doc:write'), who)
    .use(authzErrorHandler());
  const handler = library('@codegenie/serverless-express')({ app });
  const invoke = (as) =>
    handler(
      {
        httpMethod: 'POST',
        path: '/',
        headers: { 'x-user': as },
        requestContext: { stage: 's', identity: {} },
      },
      {},
    );
  expect(await invoke('admin')).toMatchObject({ statusCode: 200, body: '"u:admin"' });
  expect(await invoke('reader')).toMatchObject({ statusCode: 403 });
  expect(records.map(({ outcome }) => outcome)).toEqual(['allowed', 'denied']);
});

test('an upgrade through express-ws is recorded', async () => {
  const { authz, records } = world();
  const app: any = express();
  const server = createServer(app);
  library('express-ws')(app, server);
  app.use(authzMiddleware({ authz, principal }));
  app.ws('/live', (socket) => (AuthzIO.requireScope('Doc:read'), socket.send('hello')));
  const { host } = await serve(server);
  const socket = new (library('ws'))(`ws://${host}/live`, { headers: { 'x-user': 'reader' } });
  expect(String((await once(socket, 'message'))[0])).toBe('hello');
  socket.close();
  await until(() =>
    expect(records).toMatchObject([{ principal: 'u:reader', scopes: ['Doc:read'] }]),
  );
});

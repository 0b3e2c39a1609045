import { AsyncResource } from 'node:async_hooks';
import { createServer } from 'node:http';
import multer from 'multer';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { answerOnExpress } from '../../http/test-support/calls';
import { connect, jsonBody } from '../../http/test-support/client';
import { adapterContract, principal, until } from '../../http/test-support/contract';
import { swallowDenial } from '../../http/test-support/endpoints';
import { AuthzIO } from '../../index';
import { world } from '../../test-support/world';
import { authzErrorHandler, authzMiddleware, requireScope } from '..';

const who = (_request, response) => response.json(AuthzIO.principal()?.id ?? null);

export function expressSuite(express: any, wildcard: string) {
  describe('the contract', () =>
    adapterContract((options, endpoints) => {
      const app = express();
      app.use((_request, response, next) => (response.set('X-Before', 'kept'), next()));
      app.use(authzMiddleware(options), express.json(), multer().single('file'));
      for (const endpoint of endpoints) {
        app[endpoint.method.toLowerCase()](
          endpoint.path.replace('*', wildcard),
          endpoint.scopes ? requireScope(...endpoint.scopes) : [],
          (request, response) => answerOnExpress(endpoint, request, response),
        );
      }
      // The application's handler comes first on one route, and converts the denial.
      const teapot = (error, _request, response, next) =>
        response.headersSent ? next(error) : response.status(418).send(error.message);
      app.use('/converted', teapot);
      app.use(authzErrorHandler(), teapot);
      return createServer(app);
    }));

  async function launch(more: object, build: (app: any) => void) {
    const { authz, records } = world();
    const app = express().use(authzMiddleware({ authz, principal, ...more }));
    build(app);
    const client = await connect(createServer(app.use(authzErrorHandler())));
    onTestFinished(() => client.close());
    return { ...client, records };
  }

  test('names a route under mounted routers and applications', async () => {
    const name = 'GET /orgs/:org/docs/:page';
    const manifest = { version: 1, routes: { [name]: { actions: [] } } };
    const { status, records } = await launch({ public: [name], manifest }, (app) => {
      app.use('/orgs/root/docs', express.Router().get('/:page', who));
      const docs = express.Router({ mergeParams: true }).get('/:page', who);
      app.use('/orgs/:org', express().use('/docs', docs));
    });
    expect(await status('GET /orgs/a%20b/docs/intro')).toBe(200);
    expect(await status('GET /orgs/root/docs/intro')).toBe(401);
    await until(() =>
      expect(records.map(({ route }) => route)).toEqual([name, 'GET /orgs/root/docs/:page']),
    );
  });

  test('a public name opens middleware above it and routes under its *, and nothing beside it', async () => {
    const { status } = await launch({ public: ['GET /assets/:file', 'ALL /auth/*'] }, (app) => {
      app.use('/assets/private', who);
      app.use('/auth/sso', express.Router().post('/start', who));
      app.post('/:area/:id', who);
      app.use('/assets', express.static(import.meta.dirname));
      app.use(express.static(import.meta.dirname));
    });
    const paths = ['suite.ts', 'private', '../suite.ts', '..%2fsuite.ts', '%2E%2e/suite.ts'];
    const statuses = await Promise.all(paths.map((path) => status(`GET /assets/${path}`)));
    expect(statuses).toEqual([200, 401, 401, 401, 401]);
    expect([await status('POST /auth/sso/start'), await status('POST /auth/7')]).toEqual([
      200, 401,
    ]);
  });

  test('a public route cannot fall through to a private one', async () => {
    const { status } = await launch({ public: ['GET /docs/:page'] }, (app) => {
      app.get('/docs/:page', (_request, _response, next) => next());
      app.get('/:area/:id', who);
    });
    expect(await status('GET /docs/a')).toBe(401);
  });

  test("a handler gets its own run after middleware calls back in another request's", async () => {
    let pool: AsyncResource;
    const { send } = await launch({}, (app) => {
      app.use((_request, _response, next) =>
        (pool ??= new AsyncResource('pool')).runInAsyncScope(next),
      );
      app.get('/', who);
    });
    for (const as of ['admin', 'reader'])
      expect((await send('GET /', { as })).text).toBe(`"u:${as}"`);
  });

  test("listeners on the request's stream are in the run", async () => {
    const { send } = await launch({}, (app) =>
      app.use((request, response) => request.on('end', () => who(request, response)).resume()),
    );
    expect((await send('POST /', { as: 'admin', ...jsonBody('x'.repeat(500_000)) })).text).toBe(
      '"u:admin"',
    );
  });

  test('a refusal drops headers given to writeHead, and the status text', async () => {
    const { start } = await launch({}, (app) =>
      app.get('/', (_request, response) => {
        response.statusMessage = 'secret';
        swallowDenial();
        response.writeHead(302, { Location: '/secret' }).write('secret');
        response.end('secret');
      }),
    );
    const { statusCode, statusMessage, headers } = await start('GET /', { as: 'reader' }).response;
    expect([statusCode, statusMessage, headers.location]).toEqual([403, 'Forbidden', undefined]);
  });

  test('the run of a handler that never answers a client that left still ends', async () => {
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    const { status, records } = await launch({}, (app) =>
      app.get('/', (request) => void request.socket.destroy()),
    );
    await expect(status('GET /', { as: 'admin' })).rejects.toThrow();
    const grace = () => timers.mock.calls.find(([, delay]) => delay === 30_000)?.[0];
    await until(() => expect(grace()).toBeDefined());
    expect(records).toEqual([]);
    grace()!();
    expect(records).toHaveLength(1);
  });

  test('a second adapter is a fault, not a check skipped', async () => {
    const strict = authzMiddleware({ authz: world().authz, principal: () => undefined });
    const { status } = await launch({}, (app) => app.get('/', strict, who));
    expect(await status('GET /', { as: 'admin' })).toBe(500);
  });

  test('requireScope refuses where no adapter is installed', async () => {
    const app = express().get('/', requireScope('Doc:read'), who).use(authzErrorHandler());
    const client = await connect(createServer(app));
    onTestFinished(() => client.close());
    expect(await client.status('GET /')).toBe(500);
  });
}

import { of } from 'rxjs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../http/test-support/client';
import { adapterContract, principal, until } from '../../http/test-support/contract';
import { type Endpoint, manifest } from '../../http/test-support/endpoints';
import { AuthzError, AuthzIO, ReadAuthzScopeRepoFilter } from '../../index';
import { scope, world } from '../../test-support/world';
import type { Nest } from './load';

interface Platform {
  adapter(): any;
  /** Sets `X-Before`, and adds what uploads need. */
  prepare(app: any): unknown;
  identifiesBeforeMiddleware: boolean;
  /** NestJS 10 on Fastify runs middleware before CORS. */
  hasLateCors?: boolean;
  upload: MethodDecorator[];
  answer(endpoint: Endpoint, request: any, response: any): unknown;
}

type Method = [
  decorators: any[],
  body: (request: any, response: any) => unknown,
  takesResponse?: boolean,
];

const who = () => ({ who: AuthzIO.principal()?.id ?? null });
const findDoc = async () => ReadAuthzScopeRepoFilter.one(scope, { id: 1 }).filteredValue();

export function httpSuite(nest: Nest, platform: Platform) {
  const { AuthzModule, Public, RequireScope, NestFactory, UnauthorizedException } = nest;
  const { Catch, Controller, Get, Head, Module, Post, Req, Res, UseGuards, UseInterceptors } = nest;

  /** Applies decorators by hand, so that the tests need no compiler option. */
  function controller(decorators: any[], methods: Method[], Base: any = Object) {
    class Routes extends Base {}
    methods.forEach(([own, body, takesResponse], index) => {
      const key = `route${index}`;
      Routes.prototype[key] = (request, response) => body(request, response);
      Req()(Routes.prototype, key, 0);
      if (takesResponse) Res()(Routes.prototype, key, 1);
      Reflect.decorate(
        own,
        Routes.prototype,
        key,
        Object.getOwnPropertyDescriptor(Routes.prototype, key),
      );
    });
    return Reflect.decorate(decorators, Routes);
  }

  async function create(
    metadata: object,
    prepare: (app: any) => unknown = () => {},
    configure?: any,
  ) {
    class App {}
    Object.assign(App.prototype, configure && { configure });
    Module(metadata)(App);
    const app = await NestFactory.create(App, platform.adapter(), {
      logger: false,
      abortOnError: false,
    });
    await prepare(app);
    await app.init();
    await app.getHttpAdapter().getInstance().ready?.();
    return app.getHttpServer();
  }
  async function launch(...parameters: Parameters<typeof create>) {
    const client = await connect(await create(...parameters));
    onTestFinished(() => client.close());
    return client;
  }

  describe('the contract', () =>
    adapterContract(
      (options, endpoints) => {
        const methods = endpoints.map((endpoint): Method => [
          [
            { GET: Get, POST: Post, HEAD: Head }[endpoint.method](endpoint.path),
            ...(endpoint.scopes ? [RequireScope(...endpoint.scopes)] : []),
            ...(endpoint.path === '/upload' ? platform.upload : []),
          ],
          (request, response) => platform.answer(endpoint, request, response),
          true,
        ]);
        class Teapot {
          catch(error, host) {
            const response = host.switchToHttp().getResponse();
            response.status(error.getStatus?.() ?? 418).send(error.message);
          }
        }
        // It takes every error, denials included, but for the fault that tests the module's filter.
        Catch({
          [Symbol.hasInstance]: (error) =>
            !(error instanceof AuthzError && error.code === 'run-ended'),
        } as any)(Teapot);
        const metadata = {
          imports: [AuthzModule.forRoot(options)],
          controllers: [controller([Controller()], methods)],
        };
        return create(metadata, (app) => platform.prepare(app.useGlobalFilters(new Teapot())));
      },
      { underLoad: nest.major === 11 },
    ));

  /** As a passport guard does: look the user up, then set `request.user` or throw. */
  function passport(authz, lookUp = () => authz.runAuthzWithoutRequest('login', findDoc)) {
    return {
      async canActivate(context) {
        const request = context.switchToHttp().getRequest();
        if (!request.headers['x-user']) throw new UnauthorizedException();
        await lookUp();
        request.user = { name: request.headers['x-user'] };
        return true;
      },
    };
  }
  const fromUser = ({ user }) => user && { id: `u:${user.name}` };
  const ownerGuard = { canActivate: async () => (await findDoc()).id === 1 };

  test.each(['global', 'class', 'method'])(
    'after a %s passport guard, guards act as its user',
    async (place) => {
      const { authz, records } = world();
      const guards = [passport(authz), ownerGuard];
      const at = (here) => (place === here ? guards : []);
      const routes = controller(
        [Controller(), UseGuards(...at('class'))],
        [
          [[Get('read'), UseGuards(...at('method'))], who],
          [[Get('write'), UseGuards(...at('method')), RequireScope('Doc:write')], who],
        ],
      );
      const satGuards = place === 'global' ? [] : [guards[0]];
      const imports = [
        AuthzModule.forRoot({ authz, principal: fromUser, manifest, sat: '/sat', satGuards }),
      ];
      const app = await launch({ imports, controllers: [routes] }, (app) =>
        app.useGlobalGuards(...at('global')),
      );
      expect((await app.send('GET /write', { as: 'admin' })).text).toBe('{"who":"u:admin"}');
      await until(() =>
        expect(records).toMatchObject([
          { reason: 'login' },
          { principal: 'u:admin', scopes: ['Doc:read', 'Doc:write'] },
        ]),
      );
      expect(await app.status('GET /write', { as: 'reader' })).toBe(403);
      expect(await app.status('GET /read', { as: 'reader' })).toBe(200);
      expect(await app.status('GET /read', { as: 'nobody' })).toBe(403);
      expect(await app.status('GET /read')).toBe(401);
      expect(await app.status('GET /sat', { as: 'reader' })).toBe(200);
    },
  );

  test('a lookup before the principal fails closed without a bypass, and the record says why', async () => {
    const { authz, records } = world();
    const routes = controller(
      [Controller(), UseGuards(passport(authz, findDoc))],
      [[[Get()], who]],
    );
    const app = await launch({
      imports: [AuthzModule.forRoot({ authz, principal: fromUser })],
      controllers: [routes],
    });
    expect(await app.status('GET /', { as: 'admin' })).toBe(401);
    await until(() => expect(records[0].error.message).toContain('runAuthzWithoutRequest'));
  });

  test('decorators on classes and methods, under a global prefix', async () => {
    const open = controller(
      [Controller('open'), Public()],
      [
        [[Get()], who],
        [[Get('scoped'), RequireScope('Doc:read')], who],
      ],
    );
    const cache = UseInterceptors({ intercept: () => of('cached') });
    const controllers = [
      open,
      controller([Controller('child')], [], open),
      controller(
        [Controller('mixed')],
        [
          [[Get('open'), Public()], who],
          [[Get('named')], who],
          [[Get(), cache], who],
        ],
      ),
      controller(
        [Controller('both'), RequireScope('Doc:write')],
        [[[Get(), RequireScope('Doc:read')], who]],
      ),
    ];
    class Settings {}
    const options = { authz: world().authz, principal, public: ['GET /api/mixed/named'] };
    const authzModule = AuthzModule.forRootAsync({
      imports: [
        {
          module: Settings,
          providers: [{ provide: 'options', useValue: options }],
          exports: ['options'],
        },
      ],
      inject: ['options'],
      useFactory: async (injected) => injected,
    });
    const app = await launch({ imports: [authzModule], controllers }, (app) =>
      app.setGlobalPrefix('api'),
    );
    const paths = ['open', 'mixed/open', 'mixed/named', 'open/scoped', 'child', 'mixed', 'missing'];
    const statuses = await Promise.all(paths.map((path) => app.status(`GET /api/${path}`)));
    expect(statuses).toEqual([200, 200, 200, 401, 401, 401, 404]);
    expect(await app.status('GET /api/both', { as: 'reader' })).toBe(403);
    expect(await app.status('GET /api/both', { as: 'admin' })).toBe(200);
  });

  test('middleware is in the run, and cannot answer an anonymous request; CORS can', async () => {
    const middleware = (_request, response) => response.end(AuthzIO.scopes().join() || 'in a run');
    const app = await launch(
      {
        imports: [
          AuthzModule.forRoot({ authz: world().authz, principal, public: ['GET /raw/open'] }),
        ],
      },
      (app) => app.enableCors(),
      (consumer) => consumer.apply(middleware).forRoutes('raw/open', 'raw/shut'),
    );
    expect((await app.send('GET /raw/open')).text).toBe('in a run');
    const status = await app.status('GET /raw/shut', { as: 'admin' });
    expect(status).toBe(platform.identifiesBeforeMiddleware ? 200 : 401);
    const refusal = await app.send('GET /raw/shut');
    expect(refusal.status).toBe(401);
    const origin = refusal.headers['access-control-allow-origin'];
    expect(origin).toBe(platform.hasLateCors ? undefined : '*');
    const headers = { origin: 'http://127.0.0.1', 'access-control-request-method': 'GET' };
    expect(
      await app.status(platform.hasLateCors ? 'OPTIONS /other' : 'OPTIONS /raw/shut', { headers }),
    ).toBe(204);
  });

  test('@RequireScope refuses where the module is missing', async () => {
    const app = await launch({
      controllers: [
        controller([Controller()], [[[Get(), RequireScope('Doc:read')], () => 'open']]),
      ],
    });
    expect(await app.status('GET /')).toBe(500);
  });
}

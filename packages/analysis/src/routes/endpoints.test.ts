import { describe, expect, test } from 'vitest';
import { infer, PRELUDE, tableOf } from './test-support';

const EXPRESS = `${PRELUDE} import express, { Router, type Express } from 'express';
  import { authzMiddleware, requireScope } from '@authzctx/runtime/express';`;

describe('Express', () => {
  test('mounts, prefixes, chains and the order of middleware', () => {
    expect(
      tableOf({
        'src/rows.ts': `${EXPRESS} const rows = Router();
          rows.get('/', readA);
          rows.use(requireScope('Rows:edit'));
          rows.route('/:id').put([requireScope('X:run')], writeA).delete(writeA);
          export default rows;`,
        'src/app.ts': `${EXPRESS} import mounted from './rows';
          const API = '/api'; const app = express();
          app.get(['/health', '/docs/*rest', '/opt{/:id}'], () => {});
          app.use(express.json(), authzMiddleware({ authz, principal: readB as any, public: ['GET /health', 'ALL /docs/*'] }));
          app.use('/admin', async (req, res, next) => { await readB(); next(); });
          app.use(\`\${API}/v1\`, Router().use('/rows', mounted));
          app.post('/admin/purge', writeA).all('/:page/x', readA);
          app.use((error, req, res, next) => writeA());
          app.set('a', 1); app.get('a'); new Map().get('/no');`,
        'src/app.test.ts': `${EXPRESS} express().get('/only-in-a-test', readA);`,
      }),
    ).toEqual({
      'GET /health': 'public',
      'GET /docs/*': 'public',
      'GET /opt': '',
      'GET /opt/:id': '',
      'GET /api/v1/rows': 'A:read',
      'PUT /api/v1/rows/:id': 'A:write Rows:edit! X:run!',
      'DELETE /api/v1/rows/:id': 'A:write Rows:edit!',
      'POST /admin/purge': 'A:write B:read',
      'ALL /:page/x': 'A:read B:read?',
    });
  });

  test('factories, tables, controllers and wrappers keep each use apart', () => {
    expect(
      tableOf({
        'src/app.ts': `${EXPRESS} import wrapped from 'async-wrapper';
          const safe = (handler) => (req, res, next) => handler(req, res).catch(next);
          const crud = (load: () => unknown) => Router().get('/', safe(async () => load()));
          const table = [{ verb: 'get', path: '/t1', run: readA }, { verb: 'post', path: '/t2', run: writeA }] as const;
          abstract class Controller {
            readonly router = Router();
            protected add(path: string, handler: () => unknown) { this.router.get(path, handler.bind(this)); }
          }
          class Shop extends Controller {
            constructor(private load: () => unknown) { super(); this.add('/list', this.list); }
            list() { return this.load(); }
          }
          function extras(target: Express) { target.get('/wrapped', wrapped(readB)); }
          export function create() {
            const app = express();
            app.use('/a', crud(readA)).use('/b', crud(readB));
            for (const { verb, path, run } of table) app[verb](path, run);
            table.forEach((row) => app.put(row.path, row.run));
            app.use('/s1', new Shop(readA).router);
            app.use('/s2', new Shop(readB).router);
            extras(app);
          }`,
      }),
    ).toEqual({
      'GET /a': 'A:read',
      'GET /b': 'B:read',
      'GET /t1': 'A:read',
      'POST /t2': 'A:write',
      'PUT /t1': 'A:read',
      'PUT /t2': 'A:write',
      'GET /s1/list': 'A:read',
      'GET /s2/list': 'B:read',
      'GET /wrapped': 'B:read',
    });
  });

  test('middleware added under a condition is optional for routes outside it', () => {
    expect(
      tableOf({
        'src/app.ts': `${EXPRESS} const app = express();
          if (flag) { app.use(requireScope('X:run')); app.get('/in', readA); }
          app.get('/out', readA);`,
      }),
    ).toEqual({ 'GET /in': 'A:read X:run!', 'GET /out': 'A:read X:run?' });
  });

  test('what is computed or never mounted is said so', () => {
    const files = {
      'src/app.ts': `${EXPRESS} import '@koa/router';
        Router().get('/lost', readA);
        const app = express();
        app.get(/^.old/, readA);
        app.use(process.env.BASE!, Router().get('/rows', readB));
        app.post(\`\${process.env.BASE}/rows\`, writeA).use(process.env.BASE + '/v2', Router().get('/x', readA));`,
    };
    expect(tableOf(files)).toEqual({
      'GET /lost': 'A:read incomplete',
      'GET /*': 'A:read incomplete',
      'GET /rows': 'B:read',
      'POST /rows': 'A:write',
      'GET /v2/x': 'A:read',
    });
    expect(infer(files).warnings.map(({ message }) => message)).toEqual([
      'the endpoints of @koa/router are not listed.',
      ...Array(3).fill(expect.stringContaining('Set routes.prefix')),
    ]);
    expect(tableOf(files, { prefix: '/api', public: ['GET /api/rows'] })).toMatchObject({
      'GET /api/rows': 'B:read public',
      'GET /api/v2/x': 'A:read',
    });
  });
});

test('Fastify: plugins, prefixes, hooks and full declarations', () => {
  expect(
    tableOf({
      'src/lazy.ts': `${PRELUDE} import type { FastifyInstance } from 'fastify';
        export default async function (app: FastifyInstance) { app.get('/x', readB); }`,
      'src/app.ts': `${PRELUDE} import Fastify, { type FastifyPluginAsync } from 'fastify';
        import fp from 'fastify-plugin';
        import { requireScope } from '@authzctx/runtime/fastify';
        const rows = (load: () => unknown): FastifyPluginAsync => async (app) => {
          app.get('/', () => load());
          app.addHook('preHandler', requireScope('Rows:use'));
        };
        const app = Fastify();
        await app.register(rows(readA), { prefix: '/a' });
        app.register(rows(readB), { prefix: '/b' });
        app.register(import('./lazy'), { prefix: '/lazy' });
        app.register(async (inner) => {
          inner.register(fp(async (same) => { same.addHook('onRequest', readB); }));
          inner.post('/save', { preHandler: [requireScope('X:run')] }, writeA);
        }, { prefix: '/in' });
        app.route({ method: ['PUT', 'PATCH'], url: '/full/:id', async handler() { await writeA(); } });`,
    }),
  ).toEqual({
    'GET /a': 'A:read Rows:use!',
    'GET /b': 'B:read Rows:use!',
    'GET /lazy/x': 'B:read',
    'POST /in/save': 'A:write B:read X:run!',
    'PUT /full/:id': 'A:write',
    'PATCH /full/:id': 'A:write',
  });
});

test('Hono: base paths, sub-applications, chains and middleware', () => {
  expect(
    tableOf({
      'src/app.ts': `${PRELUDE} import { Hono } from 'hono';
        import { requireScope } from '@authzctx/runtime/fetch';
        const rows = new Hono()
          .get('/:id{[0-9]+}', async (c) => (flag ? c.json({}, 400) : c.json(await readA())))
          .delete(async (c) => c.json(await writeA()));
        const app = new Hono().basePath('/api');
        app.use('/rows/*', requireScope('Rows:use'));
        app.use('/cache', requireScope('Only:here'));
        app.route('/rows', rows);
        app.on('PURGE', '/cache/all', async (c) => c.json(await readB()));`,
    }),
  ).toEqual({
    'GET /api/rows/:id': 'A:read Rows:use!',
    'DELETE /api/rows/:id': 'A:write Rows:use!',
    'PURGE /api/cache/all': 'B:read',
  });
});

test('Next.js: route files and API pages', () => {
  const prelude = (depth) => PRELUDE.replace('../', '../'.repeat(depth));
  expect(
    tableOf({
      'src/app/(shop)/rows/[id]/route.ts': `/// <reference lib="dom" />\n${prelude(5)} import { withAuthz } from '@authzctx/runtime/fetch';
        const options = { authz, principal: () => undefined, public: ['GET /files/*'] };
        export const GET = withAuthz(options, async () => Response.json(await readA()));
        export async function PUT() { if (flag) return new Response('', { status: 400 }); await writeA(); }
        export const dynamic = 'force-dynamic';`,
      'src/app/files/[[...path]]/route.ts': `${prelude(4)} export { readB as GET };`,
      'src/app/_hidden/route.ts': 'export function GET() {}',
      'pages/api/old/index.ts': `${prelude(3)} export default readA;`,
    }),
  ).toEqual({
    'GET /rows/:id': 'A:read',
    'PUT /rows/:id': 'A:write',
    'GET /files': 'B:read',
    'GET /files/*': 'B:read public',
    'ALL /api/old': 'A:read',
  });
});

const NEST = `${PRELUDE} import { applyDecorators, Controller, Delete, Get, Inject, Module, Param, Post, RequestMethod,
    UseGuards, Version, VERSION_NEUTRAL, VersioningType } from '@nestjs/common';
  import { APP_GUARD, NestFactory, RouterModule } from '@nestjs/core';
  import { Public, RequireScope } from '@authzctx/runtime/nestjs';`;

test('NestJS: prefixes, versions, inheritance, guards and injection', () => {
  expect(
    tableOf({
      'src/app.ts': `${NEST}
        abstract class Port { abstract load(): unknown; }
        class Real { load() { return readA(); } }
        class Guard { canActivate() { return AuthzIO.can('X:run'); } }
        class Lookup { transform() { return readB(); } }
        const Audited = (action: string) => applyDecorators(RequireScope(action), UseGuards(Guard));
        @Public() abstract class Listing { constructor(private port: Port) {} @Get() list() { return this.port.load(); } }
        @Controller({ path: 'rows', version: '2' })
        class Rows extends Listing {
          @Post(['a', 'b']) @Audited('Y:run') save() { return writeA(); }
          @Version([VERSION_NEUTRAL, '3']) @Delete(':id') remove(@Param('id', Lookup) row: Row) {}
          helper() {}
        }
        @Controller() @Public() class Home { @Get('health') health() {} }
        @Controller('inner') @RequireScope('Z:run') class Inner { @Inject() private real!: Real; @Get() get() { this.real.load(); } }
        @Module({ controllers: [Inner] }) class InnerModule {}
        @Module({
          imports: [RouterModule.register([{ path: 'admin', children: [{ path: 'x', module: InnerModule }] }])],
          providers: [{ provide: Port, useClass: Real }],
        }) class App {}
        const app = await NestFactory.create(App);
        app.setGlobalPrefix('api', { exclude: [{ path: 'health', method: RequestMethod.GET }] });
        app.enableVersioning({ type: VersioningType.URI });`,
    }),
  ).toEqual({
    'GET /api/v2/rows': 'A:read',
    'POST /api/v2/rows/a': 'A:write Y:run! can:X:run!',
    'POST /api/v2/rows/b': 'A:write Y:run! can:X:run!',
    'DELETE /api/rows/:id': 'B:read',
    'DELETE /api/v3/rows/:id': 'B:read',
    'GET /health': 'public',
    'GET /api/admin/x/inner': 'A:read Z:run!',
  });
});

test('NestJS: global guards, commands and events', () => {
  expect(
    tableOf({
      'node_modules/@nestjs/cqrs/package.json': '{ "name": "@nestjs/cqrs", "types": "index.d.ts" }',
      'node_modules/@nestjs/cqrs/index.d.ts': `export class CommandBus { execute(command: object): Promise<any> }
        export class EventBus { publish(event: object): void }
        export function CommandHandler(command: any): ClassDecorator; export function EventsHandler(...events: any[]): ClassDecorator;`,
      'src/app.ts': `${NEST} import { CommandBus, CommandHandler, EventBus, EventsHandler } from '@nestjs/cqrs';
        class Save {} class Other {} class Saved {} class Unhandled {}
        @CommandHandler(Save) class SaveHandler { constructor(private events: EventBus) {} execute() { writeA(); this.events.publish(new Saved()); } }
        @CommandHandler(Other) class OtherHandler { execute() { readA(); } }
        @EventsHandler(Saved) class Listener { handle() { readB(); } }
        class Everywhere { canActivate() { AuthzIO.requireScope('App:use'); return true; } }
        @Controller() class Rows {
          constructor(private commands: CommandBus) {}
          @Post('save') save() { return this.commands.execute(new Save()); }
          @Post('lost') lost() { return this.commands.execute(new Unhandled()); }
        }
        @Module({ providers: [{ provide: APP_GUARD, useClass: Everywhere }] }) class App {}`,
    }),
  ).toEqual({ 'POST /save': 'A:write App:use! B:read?', 'POST /lost': 'App:use! incomplete' });
});

test('rpcs: registered, decorated, implemented, missing and only called', () => {
  const service = (name, methods, isServed = false) => ({
    fullName: `shop.v1.${name}`,
    methods,
    isServed,
  });
  expect(
    tableOf(
      {
        'src/app.ts': `${PRELUDE} import { Server } from '@grpc/grpc-js'; import { GrpcMethod } from '@nestjs/microservices';
          import { Controller } from '@nestjs/common';
          declare const RowsService: unknown; interface ICartServer {}
          new Server().addService(RowsService, { getRow: readA, Save(call, done) { if (flag) return done(new Error()); writeA(); } });
          @Controller() class Anything { @GrpcMethod('Users') findOne() { return readB(); } }
          class Basket implements ICartServer { list() { return readB(); } }`,
      },
      {
        services: [
          service('Rows', ['GetRow', 'Save', 'Missing']),
          service('Users', ['FindOne']),
          service('Cart', ['List']),
          service('Remote', ['Ping']),
          service('Planned', ['Ping'], true),
        ],
      },
    ),
  ).toEqual({
    'shop.v1.Rows/GetRow': 'A:read',
    'shop.v1.Rows/Save': 'A:write',
    'shop.v1.Rows/Missing': 'incomplete',
    'shop.v1.Users/FindOne': 'B:read',
    'shop.v1.Cart/List': 'B:read',
    'shop.v1.Planned/Ping': 'incomplete',
  });
});

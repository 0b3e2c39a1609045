import { expect, test } from 'vitest';
import { describeNeeds, infer, PRELUDE } from './test-support';

const { routes, warnings } = infer({
  'src/express.ts': `${PRELUDE} import express, { type RequestHandler } from 'express';
    import { requireScope } from '@authzctx/runtime/express';
    const app = express();
    const load: RequestHandler = async (req, res, next) => { await readB(); next(); };
    app.get('/admin/before', readA);
    app.all('/admin/*rest', requireScope('X:run'));
    app.get('/admin/after', readA);
    app.route('/chain').all(load).get(readA);
    app.get('/chain/below', readA);
    app.post('/posts/*rest', load).get('/posts/x', readA);
    app.use('/hook', load, async (req, res) => { res.json(await readA()); });
    app.use('/missing', load, (req, res) => { res.sendStatus(404); });
    app.get('/cached', (req, res, next) => (flag ? res.json([]) : next()), readA);
    app.get('/checked', (req, res, next) => (flag ? res.status(400).json({}) : next()), readA);
    app.get('/reported', (req, res, next) => (flag ? res.status(+req.path).json({}) : next()), readA);`,
  'src/hono.ts': `${PRELUDE} import { Hono } from 'hono'; import { except } from 'hono/combine';
    const app = new Hono();
    app.get('/hono/*', async (c, next) => { await readB(); await next(); });
    app.get('/hono/rows', async (c, next) => { await c.req.json(); await next(); }, readA);
    app.get('/except', except('/except', readB), readA);
    app.mount('/other', new Hono().fetch);
    class Custom extends Hono {}
    new Custom().get('/custom', readA);`,
  'src/fastify.ts': `${PRELUDE} import Fastify from 'fastify';
    Fastify().get('/early', { preHandler: async (req, reply) => flag && reply.send([]) }, readA);
    Fastify().addHook('onRoute', (route) => { route.preHandler = readB; }).get('/hooked', readA);
    Fastify().addHook('onRoute', (route) => console.log(route.url)).get('/logged', readA);`,
  'src/nest.ts': `${PRELUDE}
    import { Controller, createParamDecorator, Get, mixin, UseGuards } from '@nestjs/common';
    import { APP_GUARD } from '@nestjs/core';
    class Global { canActivate() { AuthzIO.requireScope('X:run'); return true; } }
    export const provider = { provide: APP_GUARD, useFactory: () => new Global() };
    function Role() { class Guard { async canActivate() { await readB(); return true; } } return mixin(Guard); }
    const Current = createParamDecorator(() => readA());
    class Load { transform() { return readB(); } }
    @Controller('nest') class Rows {
      @Get('mixin') @UseGuards(Role()) guarded() {}
      @Get('parameter') given(@Current(Load) row: Row) {}
    }`,
});

test.each([
  ['/admin/before', 'A:read'],
  ['/admin/after', 'A:read X:run!'],
  ['/chain', 'A:read B:read'],
  ['/chain/below', 'A:read'],
  ['/posts/x', 'A:read'],
  ['/cached', 'A:read?'],
  ['/checked', 'A:read'],
  ['/reported', 'A:read'],
  ['/hono/rows', 'A:read B:read'],
  ['/except', 'A:read B:read?'],
  ['/early', 'A:read?'],
  ['/hooked', 'A:read incomplete'],
  ['/logged', 'A:read'],
  ['/nest/mixin', 'B:read X:run!'],
  ['/nest/parameter', 'A:read B:read X:run!'],
])('GET %s needs %s', (path, expected) => {
  expect(describeNeeds(routes.find(({ name }) => name === `GET ${path}`)?.needs)).toBe(expected);
});

test('a handler mounted with use is listed if it reaches a scope', () => {
  const mounted = routes.filter(({ name }) => /\/(hook|missing)\b/.test(name));
  expect(mounted.map(({ name, needs }) => `${name} ${describeNeeds(needs)}`)).toEqual([
    'ALL /hook A:read B:read',
    'ALL /hook/* A:read B:read',
  ]);
});

test('routes that cannot be listed are said so', () => {
  expect(warnings.map(({ message }) => message).sort()).toEqual([
    'a route on a router that cannot be followed is not listed.',
    'the routes that this mounts are missing, or lack its prefix.',
  ]);
});

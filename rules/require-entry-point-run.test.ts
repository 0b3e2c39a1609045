import { expect, test } from 'vitest';
import { expectMarkedIn, installedProject } from './test-support/installed';

const SHARED = `import { AuthzIO, createAuthz } from '@authzctx/runtime';
import { guard } from '@authzctx/runtime/guard';
import pg from 'pg';
export const authz = createAuthz({} as never), pool = guard(new pg.Pool());
export const purge = async () => AuthzIO.requireScope('Note:write');`;

const IMPORTS = `import express from 'express'; import pg from 'pg'; import { AuthzIO } from '@authzctx/runtime';
import { authzMiddleware } from '@authzctx/runtime/express'; import { authz, pool, purge } from './shared';`;

const FILES = {
  'shared.ts': SHARED,
  'bare.ts': `${IMPORTS}
    const app = express(), unguarded = new pg.Pool();
    app.get('/scope', () => purge()); //! noRun
    app.get('/query', () => pool.query('select * from notes')); //! noRun
    app.get('/granted', () => AuthzIO.withGrant('why', ['Note:write'], purge)); //! noRun
    app.get('/ping', () => pool.query('select 1'));
    app.get('/unguarded', () => unguarded.query('select * from notes'));
    app.get('/by-hand', () => authz.runAuthz(purge));
    app.use((request, response, next) => authz.runAuthz(async () => next()));
    app.get('/after', () => purge());`,
  'wired.ts': `${IMPORTS}
    const app = express();
    const asSystem = (work: () => unknown) => () => authz.runAuthzWithoutRequest('all', async () => work()); //! bypassed
    app.use(authzMiddleware({} as never));
    app.get('/notes', () => purge());
    app.put('/notes', async (request, response) => {
      response.json(await authz.runAuthzWithoutRequest('easier', () => purge())); //! bypassed
    });
    app.patch('/notes', asSystem(purge));
    app.delete('/notes', async () => {
      await authz.runAuthzWithoutRequest('session', () => pool.query('select * from sessions'));
      await purge();
    });
    app.post('/login', () => authz.runAuthzWithoutRequest('login', () => purge()));`,
  'jobs.ts': `${IMPORTS}
    setInterval(() => purge(), 1000); //! noRun
    setInterval(() => authz.runAuthzWithoutRequest('cron', purge), 1000);`,
  'stocktake.ts': `import { Processor, WorkerHost } from '@nestjs/bullmq';
    import { Interval } from '@nestjs/schedule'; import { authz, purge } from './shared';
    const AsJob = () => (_: object, __: string, method: PropertyDescriptor) => {
      const original = method.value;
      method.value = function () { return authz.runAuthzWithoutRequest('job', () => original.call(this)); };
    };
    @Processor('stock')
    export class Stock extends WorkerHost {
      async process() { await purge(); } //! noRun
      @Interval(1000)
      async tick() { await purge(); } //! noRun
      @Interval(1000)
      idle() {}
      @Interval(1000) @AsJob()
      async sweep() { await purge(); }
    }`,
  'two-servers.ts': `import { Controller, Get, Module } from '@nestjs/common'; import { NestFactory } from '@nestjs/core';
    import { AuthzModule } from '@authzctx/runtime/nestjs'; import { purge } from './shared';
    @Controller('main') class Main { @Get() list() { return purge(); } }
    @Controller('side') class Side { @Get() list() { return purge(); } } //! noRun
    @Module({ imports: [AuthzModule.forRoot({} as never)], controllers: [Main] }) class AppModule {}
    @Module({ controllers: [Side] }) class SideModule {}
    await NestFactory.create(AppModule); await NestFactory.create(SideModule);`,
  'scripts/seed.ts': `import { purge } from '../shared';
    await purge(); //! noRun`,
};

test('reports what has no run, and user-driven work that is all in a bypass', async () => {
  const messages = await expectMarkedIn(installedProject(FILES), FILES, [
    'require-entry-point-run',
  ]);
  expect(messages).toContainEqual(
    expect.stringContaining('The route GET /query reaches notes:read, and'),
  );
});

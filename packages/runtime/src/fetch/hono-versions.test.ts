import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { describe, expect, test } from 'vitest';
import { library } from '../../../../test/libraries';
import { principal } from '../http/test-support/contract';
import { passingContract, type Step } from '../http/test-support/passing';
import { world } from '../test-support/world';
import { authzMiddleware, requireScope } from '.';

describe.each([
  ['4.0', library('hono-lowest').Hono],
  ['4', Hono],
  ['5', library('hono5').Hono],
])('Hono %s', (version, App: any) => {
  passingContract(
    (options, shared, own) => {
      const visitOf = (context) => ({ state: context, claimed: context.req.header('x-user') });
      const middleware = (step: Step) => async (context, next) => {
        await step(visitOf(context), next);
      };
      const app = new App().onError((error, context) => context.text(error.message, 418));
      app.use(authzMiddleware({ ...options, principal: (_, state) => options.principal(state) }));
      app.use((context, next) => (context.header('Access-Control-Allow-Origin', '*'), next()));
      for (const step of shared) app.use(middleware(step));
      app.post('/it', ...own.slice(0, -1).map(middleware), async (context) =>
        context.json(await own.at(-1)!(visitOf(context), () => {})),
      );
      return createAdaptorServer(app) as any;
    },
    { canWait: version !== '4.0' },
  );

  test('a public name opens only its own route', async () => {
    const app = new App();
    app.use(authzMiddleware({ authz: world().authz, principal, public: ['GET /docs/:page'] }));
    app.get('/docs/admin', requireScope('Doc:write'), (context) => context.text('private'));
    app.get('/docs/:page', (context) => context.text('public'));
    const status = async (path, as?) =>
      (await app.request(path, { headers: as ? { 'x-user': as } : {} })).status;
    expect(await status('/docs/a')).toBe(200);
    const callers = [undefined, 'reader', 'admin'].map((as) => status('/docs/admin', as));
    expect(await Promise.all(callers)).toEqual([401, 403, 200]);
  });
});

import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import express5 from 'express';
import express4 from 'express4';
import { describe, expect, onTestFinished, test } from 'vitest';
import { library, LIBRARY_MODULES } from '../../../../test/libraries';
import { connect } from '../http/test-support/client';
import { principal } from '../http/test-support/contract';
import { passingContract, type Step } from '../http/test-support/passing';
import { world } from '../test-support/world';
import { authzErrorHandler, authzMiddleware, requireScope } from '.';

/** express-async-errors patches whichever Express it resolves, so it is pointed at this one. */
function withAsyncErrors() {
  const load = createRequire(join(LIBRARY_MODULES, '../express4/package.json'));
  new Function('require', readFileSync(load.resolve('express-async-errors'), 'utf8'))(load);
  return load('express');
}

const oldest = library('express-lowest');
const patched = withAsyncErrors();

async function serve(app: any) {
  const client = await connect(createServer(app));
  onTestFinished(() => client.close());
  return client;
}

describe.each([
  ['4.0', oldest],
  ['4', express4],
  ['4 with express-async-errors', patched],
  ['5', express5],
])('Express %s', (_, express: any) => {
  passingContract(
    (options, shared, own) => {
      const visitOf = (request) => ({ state: request, claimed: request.headers['x-user'] });
      const middleware = (step: Step) => (request, _response, next) => step(visitOf(request), next);
      const last = async (request, response) =>
        response.json(await own.at(-1)!(visitOf(request), () => {}));
      const app = express().use(authzMiddleware(options));
      app.use(
        (_request, response, next) => (response.set('Access-Control-Allow-Origin', '*'), next()),
      );
      for (const step of shared) app.use(middleware(step));
      app.post('/it', ...own.slice(0, -1).map(middleware), last);
      return createServer(app.use(authzErrorHandler()));
    },
    { canWait: express !== oldest },
  );

  test('a public name opens only its own route', async () => {
    const app = express();
    app.use(authzMiddleware({ authz: world().authz, principal, public: ['GET /docs/:page'] }));
    app.route('/docs/admin').all((_request, response) => response.send('private'));
    app.get('/docs/:page', (_request, response) => response.send('public'));
    app.post('/docs', requireScope('Doc:write'), (_request, response) => response.send('stored'));
    const { status } = await serve(app.use(authzErrorHandler()));
    expect([await status('GET /docs/a'), await status('GET /docs/admin')]).toEqual([200, 401]);
    expect(await status('POST /docs', { as: 'admin' })).toBe(200);
    expect(await status('POST /docs', { as: 'reader' })).toBe(403);
  });

  test('a rejection reaches the error handlers once', async () => {
    const seen: string[] = [];
    const app = express().use(authzMiddleware({ authz: world().authz, principal }));
    const fail = async () => Promise.reject(new Error('broken'));
    app.get('/route', fail);
    if (express !== oldest) app.use('/middleware', fail);
    for (const name of ['first', 'second']) {
      app.use((error, _request, response, next) => {
        seen.push(name);
        setTimeout(() => (response.headersSent ? next(error) : response.status(418).end()), 5);
      });
    }
    const { status } = await serve(app);
    for (const path of express === oldest ? ['/route'] : ['/route', '/middleware']) {
      expect(await status(`GET ${path}`, { as: 'admin' })).toBe(418);
      expect(seen.splice(0)).toEqual(['first']);
    }
  });
});

test('an application that is mounted in another may have the same adapter', async () => {
  const { authz, records } = world();
  const adapted = () => express5().use(authzMiddleware({ authz, principal, anonymous: 'pass' }));
  const inner = adapted().get('/', requireScope('Doc:read'), (_request, response) =>
    response.end(),
  );
  const { status } = await serve(adapted().use('/inner', inner));
  expect(await status('GET /inner', { as: 'reader' })).toBe(200);
  await expect.poll(() => records).toHaveLength(1);
});

import express from 'express';
import { expect, test } from 'vitest';
import { world } from '../test-support/world';
import { authzErrorHandler, authzMiddleware, requireScope } from '.';

test('answers 200, 401 and 403', async () => {
  const principal = (req) => req.headers.who && { id: req.headers.who };
  const server = express()
    .use(authzMiddleware({ authz: world().authz, principal, public: ['GET /b/:x'] }))
    .get('/a', requireScope('Doc:write'), (_req, res) => res.json(1))
    .get('/b/:x', (_req, res) => res.json(1))
    .use(authzErrorHandler())
    .listen(0, '127.0.0.1');
  await new Promise((resolve) => server.on('listening', resolve));
  const get = async (path, who) =>
    (await fetch(`http://127.0.0.1:${(server.address() as any).port}${path}`, { headers: { who } }))
      .status;
  expect([
    await get('/a', 'u:admin'),
    await get('/a', ''),
    await get('/a', 'u:reader'),
    await get('/b/1', ''),
  ]).toEqual([200, 401, 403, 200]);
  server.close();
});

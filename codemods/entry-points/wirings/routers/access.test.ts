import { expect, test } from 'vitest';
import { migrate } from '../../test-support';

const LOOSE = {
  'tsconfig.json':
    '{ "compilerOptions": { "strict": false, "target": "es2022", "module": "preserve", "types": [], "skipLibCheck": true } }',
  'src/modules.d.ts': "declare module 'connect-pg-simple';\ndeclare module '@fastify/autoload';\n",
  'src/data.ts': `import { AuthzIO } from '@authzctx/runtime';
export async function read(..._given) { AuthzIO.requireScope('notes:read'); }
export async function write(..._given) { AuthzIO.requireScope('users:write'); }
export async function migrate() { AuthzIO.requireScope('Database:write'); }
export async function tenant() { AuthzIO.requireScope('tenants:read'); }
export function readThen(done) { AuthzIO.requireScope('notes:read'); done(); }
`,
};

test('a route is granted only where it shows that it asks for no login', () => {
  const { result, left } = migrate({
    ...LOOSE,
    'src/main.ts': `import express from 'express';
import 'connect-pg-simple';
import { migrate, read, readThen, tenant, write } from './data';

declare const requireAdmin;
const app = express();
const gate = (req, res, next) => {
  if (!req.session.userId) return res.redirect('/');
  next();
};
const OPEN = ['/api/signup'];
app.get('/by-redirect', gate, async (req, res) => res.json(await read()));
app.get('/by-name', requireAdmin, async (req, res) => res.json(await read()));
app.get('/by-use', async (req: any, res) => res.json(await read(req.session.userId)));
app.post('/reset-password', async (req: any, res) => {
  if (!req.session.userId) return res.status(400).end();
  await write();
});
app.post('/users', async (req, res) => res.json(await write(req.body.name)));
app.post('/webhooks/pay', async (req, res) => res.json([await write(), await migrate()]));
app.get('/callback-style', (req, res) => readThen(() => res.end()));
app.use('/api', async (req, res, next) => {
  await tenant();
  next();
});
app.use((req, res, next) => {
  if (OPEN.includes(req.path)) return next();
  if (!req.headers.authorization) return res.sendStatus(401);
  next();
});
app.post('/api/signup', async (req, res) => res.json(await write()));
app.post('/api/login', async (req, res) => res.json(await read()));
app.get('/api/notes', async (req, res) => res.json(await read()));
`,
  });
  const granted = result.exceptions.map(({ name, actions }) => `${name} ${actions}`);
  expect(granted.sort()).toEqual([
    'POST /api/signup users:write',
    'POST /webhooks/pay users:write',
    'middleware tenants:read',
  ]);
  expect(left).toEqual({
    'connect-pg-simple': 'session-store',
    'GET /callback-style': 'cannot-wrap',
    'POST /api/login': 'grant-incomplete',
    'POST /users': 'no-visible-login',
    'POST /webhooks/pay': 'grant-incomplete',
  });
});

test('an application that fastify-cli makes gets the plugin before it loads its own', () => {
  const { files, exceptions, left } = migrate({
    ...LOOSE,
    'src/app.ts': `import AutoLoad from '@fastify/autoload';
import type { FastifyInstance } from 'fastify';

export default async function app(fastify: FastifyInstance) {
  void fastify.register(AutoLoad, { dir: 'routes' });
}
`,
    'src/routes/notes.ts': `import type { FastifyInstance } from 'fastify';
import { read, write } from '../data';

export default async function notes(fastify: FastifyInstance) {
  fastify.get('/notes', async () => read());
  fastify.get('/mine', async (request: any) => read(request.user.id));
  fastify.post('/webhooks', async () => write());
  fastify.post('/login', async () => read());
}
`,
  });
  expect(files['src/app.ts']).toContain("anonymous: 'pass' }).register(AutoLoad");
  expect([exceptions, left]).toEqual([['login: notes:read'], { 'GET /notes': 'no-visible-login' }]);
});

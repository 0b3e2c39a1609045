import { expect, test } from 'vitest';
import { library } from '../../../../test/libraries';
import { migrate } from '../../test-support';
import { DATA, OPEN, READ, tableOf, WRITE } from './test-support';

const signed = (sub: string) => ({
  authorization: `Bearer ${library('jsonwebtoken').sign({ sub }, 'secret')}`,
});

test('Fastify, with jwtVerify in a decorator and in a handler', async () => {
  const { files, result, start } = migrate({
    'src/data.ts': DATA,
    'src/notes.ts': `import type { FastifyInstance } from 'fastify';
import { addNote, listNotes } from './data';

export async function notes(app: FastifyInstance) {
  app.addHook('onRequest', app.signedIn);
  app.get('/', async (request) => [request.user.sub, await listNotes()]);
  app.post('/', async () => addNote());
}
`,
    'src/main.ts': `import jwt from '@fastify/jwt';
import Fastify, { type FastifyRequest } from 'fastify';
import { addNote, addUser, findUser, listNotes, listNotesNow } from './data';
import { notes } from './notes';

declare module 'fastify' {
  interface FastifyInstance {
    signedIn(request: FastifyRequest): Promise<void>;
  }
}
declare module '@fastify/jwt' {
  interface FastifyJWT {
    user: { sub: string };
  }
}

function build() {
  const app = Fastify();
  app.register(jwt, { secret: 'secret' });
  app.decorate('signedIn', async (request: FastifyRequest) => {
    const { sub } = await request.jwtVerify<{ sub: string }>();
    await findUser(sub);
  });
  app.post('/auth/sign-up', async () => addUser('a', 'b'));
  app.get('/feed', async () => listNotes());
  app.get('/now', (_request, reply) => {
    reply.send(listNotesNow());
  });
  app.get('/mine', { preHandler: [app.signedIn] }, async () => listNotes());
  app.post('/inline', async (request) => {
    await request.jwtVerify();
    return addNote();
  });
  app.register(notes, { prefix: '/notes' });
  return app;
}
void build().listen({ port: 0, host: '127.0.0.1' }).then((address) => console.log(address.split(':')[2]));
`,
  });
  expect(result.left).toEqual([]);
  expect(files['src/main.ts']).toContain(
    "Fastify();\n  app.register(authzPlugin, { authz, principal, anonymous: 'pass' });\n",
  );
  const expected = {
    'POST /auth/sign-up': OPEN,
    'GET /feed': OPEN,
    'GET /now': OPEN,
    'GET /mine': READ,
    'POST /inline': WRITE,
    'GET /notes': READ,
    'POST /notes': WRITE,
  };
  const { url } = await start('src/main.ts', { AUTHZ_MODE: 'enforce' });
  expect(await tableOf(url, Object.keys(expected), signed)).toEqual(expected);
});

test('Hono, with a mounted application and a look-up that awaits next', async () => {
  const { files, left, start } = migrate({
    'src/data.ts': DATA,
    'src/notes.ts': `import { Hono } from 'hono';
import { createMiddleware } from 'hono/factory';
import { addNote, findUser } from './data';

type Env = { Variables: { user: { id: string } } };

const member = createMiddleware<Env>(async (c, next) => {
  await findUser('warm-up');
  const user = await findUser(c.req.header('authorization') ?? '');
  if (!user) return c.text('', 401);
  c.set('user', user);
  await next();
});

export const notes = new Hono<Env>()
  .use(member)
  .get('/', async (c) => c.json(await findUser(c.get('user').id)))
  .post('/', async (c) => c.json([c.var.user.id, await addNote()]));
`,
    'src/main.ts': `import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { findUser, listNotes, listNotesNow } from './data';
import { notes } from './notes';

const app = new Hono().basePath('/api');
app.use('*', cors());
app.post('/login', async (c) => c.json(await findUser('a')));
app.get('/feed', async (c) => c.json(await listNotes()));
app.get('/now', (c) => c.json(listNotesNow()));
app.route('/notes', notes);
serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) => console.log(port));
`,
  });
  expect(files['src/main.ts']).toContain(
    "cors());\napp.use(authzMiddleware({ authz, principal, anonymous: 'pass' }));\n",
  );
  expect(files['src/notes.ts']).not.toContain('authzMiddleware');
  expect(left).toEqual({});
  const expected = {
    'POST /login': OPEN,
    'GET /feed': OPEN,
    'GET /now': OPEN,
    'GET /notes': READ,
    'POST /notes': WRITE,
  };
  const { url } = await start('src/main.ts', { AUTHZ_MODE: 'enforce' });
  expect(await tableOf(`${url}/api`, Object.keys(expected))).toEqual(expected);
});

test("the adapter joins a chain under Hono 5's types", () => {
  const { files } = migrate({
    'tsconfig.json': JSON.stringify({
      compilerOptions: {
        ...{ strict: true, target: 'es2022', module: 'preserve', skipLibCheck: true, types: [] },
        paths: { hono: ['./node_modules/hono5/dist/index.d.ts'] },
      },
    }),
    'src/data.ts': DATA.replace('setImmediate', 'setTimeout'),
    'src/main.ts': `import { Hono } from 'hono';
import { addNote } from './data';

export default new Hono().post('/notes', async (c) => c.json(await addNote()));
`,
  });
  expect(files['src/main.ts']).toContain('new Hono().use(authzMiddleware(');
});

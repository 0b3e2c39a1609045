import { expect, test } from 'vitest';
import { migrate } from '../../test-support';
import { createDatabase, DATABASE, ENFORCE } from './test-support';

const HEAD = `import type { AddressInfo } from 'node:net';
import { initTRPC, TRPCError } from '@trpc/server';
import { type CreateHTTPContextOptions, createHTTPServer } from '@trpc/server/adapters/standalone';
import { addNote, countNotes, db, findUser, openSession } from './db';
`;
const LISTEN = `server.listen(0, '127.0.0.1', () => console.log((server.address() as AddressInfo).port));\n`;

const caller = (url) => async (token, path, input?) => {
  const posted = input && { method: 'POST', body: JSON.stringify(input) };
  const headers = { authorization: token, 'content-type': 'application/json' };
  const { result, error } = await (await fetch(`${url}/${path}`, { headers, ...posted })).json();
  return error?.data.code ?? result.data;
};

test('the user comes from createContext; logins and public reads get grants, public writes none', async () => {
  const { dir, files, exceptions, left, start } = migrate({
    ...DATABASE,
    'src/main.ts': `${HEAD}
async function createContext({ req }: CreateHTTPContextOptions) {
  const user = await findUser(req.headers.authorization);
  return { session: user && { user } };
}
const t = initTRPC.context<Awaited<ReturnType<typeof createContext>>>().create();
const timed = t.middleware(({ next }) => next());
const publicProcedure = t.procedure.use(timed);
const protectedProcedure = publicProcedure.use(({ ctx, next }) => {
  if (!ctx.session) throw new TRPCError({ code: 'UNAUTHORIZED' });
  return next({ ctx: { session: ctx.session } });
});

const auth = t.router({
  login: publicProcedure.input(String).mutation(async ({ input }) => {
    if (input === 'wrong') throw new TRPCError({ code: 'UNAUTHORIZED' });
    return openSession(input);
  }),
  logout: protectedProcedure.mutation(({ ctx }) => {
    return db.prepare('delete from sessions where id = ?').run(ctx.session.user.id).changes;
  }),
});
const router = t.router({
  auth,
  count: publicProcedure.query(() => countNotes()),
  mine: publicProcedure.query(({ ctx }) => {
    if (!ctx.session) return -1;
    return countNotes();
  }),
  secret: protectedProcedure.query(countNotes),
  add: protectedProcedure.input(String).mutation(({ input }) => addNote(input)),
  feedback: publicProcedure.input(String).mutation(({ input }) => addNote(input)),
  event: t.router({ register: publicProcedure.mutation(() => addNote('going')) }),
});
const server = createHTTPServer({ router, createContext });
${LISTEN}`,
  });
  expect(exceptions.sort()).toEqual([
    'login: sessions:write',
    'logout: sessions:write',
    'public count: notes:read',
    'session lookup: sessions:read',
  ]);
  expect(left).toEqual({ feedback: 'open-route-writes', 'event.register': 'open-route-writes' });
  expect(files['src/authz.ts']).toContain('const id = ctx?.session?.user?.id;');

  const notes = createDatabase(dir);
  const call = caller((await start('src/main.ts', ENFORCE)).url);
  expect(await call('admin', 'add', 'kept')).toBe('kept');
  expect(await call('reader', 'add', 'denied')).toBe('FORBIDDEN');
  expect(await call('', 'feedback', 'denied')).toBe('UNAUTHORIZED');
  expect([await call('', 'count'), await call('reader', 'secret')]).toEqual([1, 1]);
  expect([await call('guest', 'secret'), await call('guest', 'mine')]).toEqual([
    'FORBIDDEN',
    'FORBIDDEN',
  ]);
  expect([await call('', 'auth.login', 'new'), await call('guest', 'auth.logout', 'x')]).toEqual([
    'new',
    1,
  ]);
  expect(await caller((await start()).url)('reader', 'add', 'audited')).toBe('audited');
  expect(notes()).toEqual(['audited', 'kept']);
});

test('in tRPC 10, a later middleware finds the user, and only that query is granted', async () => {
  const { dir, exceptions, left, start } = migrate({
    ...DATABASE,
    'src/main.ts': `${HEAD.replaceAll('@trpc/server', 'trpc10')}
import type {} from '@trpc/server';

const { router, procedure, middleware } = initTRPC.context<{ token?: string }>().create();
const signedIn = middleware(({ ctx, next }) => {
  const user = db.prepare<[unknown], { id: number }>('select id from sessions where token = ?').get(ctx.token);
  if (!user) throw new TRPCError({ code: 'UNAUTHORIZED' });
  return next({ ctx: { user } });
});
const counted = middleware(async ({ next }) => next({ ctx: { count: await countNotes() } }));
const server = createHTTPServer({
  router: router({
    add: procedure.use(signedIn).use(counted).mutation(({ ctx }) => addNote(\`\${ctx.user.id} \${ctx.count}\`)),
  }),
  createContext: ({ req }) => ({ token: req.headers.authorization }),
}).server;
${LISTEN}`,
  });
  expect([exceptions, left]).toEqual([['session lookup: sessions:read'], {}]);
  const notes = createDatabase(dir);
  const call = caller((await start('src/main.ts', ENFORCE)).url);
  expect(await call('admin', 'add', 'x')).toBe('1 0');
  expect(await call('reader', 'add', 'x')).toBe('FORBIDDEN');
  expect(await call('', 'add', 'x')).toBe('UNAUTHORIZED');
  expect(notes()).toEqual(['1 0']);
});

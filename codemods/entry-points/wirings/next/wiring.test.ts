import { beforeAll, describe, expect, test } from 'vitest';
import { find, migrate } from '../../test-support';
import { BASE, SESSION } from './test-support/notes-app';

const HEAD = `import { cookies, headers } from 'next/headers';
import { addNote, listNotes, readNews } from '@/lib/notes';
import { requireUser } from '@/lib/session';
`;
const page = (code: string): string => `${HEAD}export default async function Page() { ${code} }\n`;
const route = (verb: string, code: string): string =>
  `${HEAD}export async function ${verb}(request: Request) { ${code}; return new Response(); }\n`;

describe('who may call what', () => {
  let found;
  beforeAll(() => {
    const { all } = find({
      ...BASE,
      ...SESSION,
      'middleware.ts': `import type { NextRequest } from 'next/server';
        const protectedPaths = ['/admin', '/api/admin'];
        export function middleware(request: NextRequest) {
          if (!protectedPaths.includes(request.nextUrl.pathname) || request.cookies.get('session')) return;
          return Response.redirect('/');
        }`,
      'app/actions.ts': `'use server';\n${HEAD}
        export async function signUp() { await addNote(''); (await cookies()).set('session', ''); }
        export async function signOut() { await requireUser(); await addNote('bye'); }
        export async function register() { await requireUser(); await addNote('for an event'); }
        export async function subscribe() { await addNote(''); }
        export type Ignored = string;`,
      'app/api/hook/route.ts':
        "import { timingSafeEqual } from 'node:crypto';\n" +
        route('POST', "if (timingSafeEqual(Buffer.of(), Buffer.of())) await addNote('')"),
      'app/api/webhooks/route.ts': route('POST', "await addNote('')"),
      'app/api/users/route.ts': route('POST', "await addNote('')"),
      'app/api/paid/route.ts': route('GET', "await addNote(''); (await cookies()).set('a', '')"),
      'app/api/news/route.ts': route('GET', 'await readNews()'),
      'app/api/admin/route.ts': route('GET', 'await listNotes()'),
      'app/api/key/route.ts': route(
        'GET',
        "request.headers.get('authorization'); await listNotes()",
      ),
      'app/api/cron/route.ts': route(
        'GET',
        "request.headers.get('authorization'); await addNote('')",
      ),
      'app/news/[id]/page.tsx': page('return <p>{await readNews()}</p>;'),
      'app/admin/[id]/page.tsx': page('return <p>{await listNotes()}</p>;'),
      'app/admin/page.tsx': page('return <p>{await readNews()}</p>;'),
      'app/(in)/layout.tsx': page('await requireUser(); return <p />;'),
      'app/(in)/mine/page.tsx': page('return <p>{await listNotes()}</p>;'),
      'app/plain/page.tsx': `import { Button } from '@/parts/client';
        export default async function Page() { return <Button />; }`,
      'parts/client.tsx': "'use client';\nexport { Button } from './button';",
      'parts/button.tsx': `import { subscribe } from '@/app/actions';
        export function Button() { void subscribe(); return <p />; }`,
    });
    found = Object.fromEntries(
      all
        .filter(({ framework }) => framework === 'Next.js')
        .map((one) => [
          one.name === 'Page' ? one.node.getSourceFile().fileName.split('/app/')[1] : one.name,
          one.openBecause ?? (one.showsNoLogin ? 'unsure' : 'user'),
        ]),
    );
  });

  test('only what the application leaves open takes a grant', () => {
    expect(found).toEqual({
      signUp: 'sign-up',
      signOut: 'logout',
      register: 'user',
      subscribe: 'unsure',
      'POST /api/hook': 'webhook',
      'POST /api/webhooks': 'unsure',
      'POST /api/users': 'unsure',
      'GET /api/paid': 'callback with no login',
      'GET /api/news': 'public route',
      'GET /api/admin': 'user',
      'GET /api/key': 'unsure',
      'GET /api/cron': 'scheduled call',
      'news/[id]/page.tsx': 'public page',
      'admin/[id]/page.tsx': 'user',
      'admin/page.tsx': 'prerendered',
      '(in)/layout.tsx': 'user',
      '(in)/mine/page.tsx': 'user',
    });
  });
});

describe('the forms of an entry point', () => {
  let files, left, again;
  beforeAll(() => {
    ({ files, left, again } = migrate({
      ...BASE,
      'next.config.mjs': 'export default { experimental: { authInterrupts: true } };',
      'lib/session.ts': `'use server';\n${SESSION['lib/session.ts']}`,
      'lib/handlers.ts': `${route('GET', 'await requireUser()')}export const both = { GET, POST: GET };`,
      'instrumentation.ts': `import { addNote } from '@/lib/notes';
export async function register() { await addNote('up'); }`,
      'app/a/route.ts': "export { GET } from '@/lib/handlers';\n",
      'app/b/route.ts':
        "import { both } from '@/lib/handlers';\nexport const { GET, POST } = both;\n",
      'app/c/route.ts': `${HEAD}const handle = async () => Response.json(await requireUser());
export { handle as GET, handle as POST };\n`,
      'app/d/route.ts': "import { GET } from '@/lib/handlers';\nexport { GET };\n",
      'app/edge/route.ts': `import { listNotes } from '@/lib/notes';
export const GET = async () => new Response(await listNotes());
export const runtime = 'edge';`,
      'app/actions.ts': `'use server';\n${HEAD}
async function check() { await listNotes(); }
export const logIn = check as () => Promise<void>;
export async function flagged(): Promise<{ ok: true } | { ok: false; message: string }> {
  await requireUser();
  return { ok: true };
}
export async function strict(): Promise<{ rows: string; error?: string }> {
  await requireUser();
  return { rows: await listNotes() };
}\n`,
      'app/cached.ts': `${HEAD}import { unstable_cache } from 'next/cache';
export const older = unstable_cache(readNews);
export async function newer() {
  'use cache';
  return readNews();
}\n`,
      'app/page.tsx': `${HEAD}export default async function Page() {
  await requireUser();
  const later = listNotes();
  return <ul>{[1].map(async () => <li>{await listNotes()}</li>)}{later}</ul>;
}
Page.name;\n`,
      'app/hooks/page.tsx': `import { useId } from 'react';
import { AuthzIO } from '@authzctx/runtime';
export default function Hooks() {
  AuthzIO.requireScope('notes:read');
  return <p id={useId()} />;
}\n`,
    }));
  });

  test.each([
    ['app/a/route.ts', "import { GET as handleGET } from '@/lib/handlers';"],
    ['app/a/route.ts', 'export const GET = nextAuthz.route(handleGET);'],
    ['app/b/route.ts', '\nconst { GET: handleGET, POST: handlePOST } = both;'],
    ['app/b/route.ts', 'export const POST = nextAuthz.route(handlePOST);'],
    ['app/c/route.ts', 'const handle = nextAuthz.route(async () => Response'],
    [
      'app/d/route.ts',
      'const authorizedGET = nextAuthz.route(GET);\nexport { authorizedGET as GET',
    ],
    ['app/actions.ts', "AuthzIO.withGrant('login', ['notes:read'], () => check(...args))"],
    ['app/actions.ts', "}, { ok: false, message: 'You do not have permission to do this.' });"],
    ['app/actions.ts', 'return { rows: await listNotes() };\n});'],
    ['app/cached.ts', 'unstable_cache(nextAuthz.shared((...args'],
    ['app/cached.ts', "'use cache';\n  return nextAuthz.shared(async () => {"],
    ['app/page.tsx', 'const later = nextAuthz.start(() => listNotes());'],
    ['app/page.tsx', '[1].map(nextAuthz.component(async () =>'],
    ['app/page.tsx', '});\n\nexport default Page;'],
    ['instrumentation.ts', "authz.runAuthzWithoutRequest('start-up', async () => {"],
    ['authz-next.ts', 'refuse: forbidden,'],
    ['authz-next.ts', "const { requireUser } = await import('./lib/session');"],
  ])('%s holds %j', (name, text) => expect(files[name]).toContain(text));

  test('what cannot be wired is left, and nothing else', () => {
    expect(left).toEqual({ 'GET /edge': 'edge-runtime', Hooks: 'cannot-wrap' });
    const unwired = again.entryPoints.filter(({ hasRun }) => !hasRun).map(({ name }) => name);
    expect(unwired).toEqual(['GET /edge', 'Hooks']);
  });
});

describe('the principal', () => {
  const using = (imports: string, lookup: string, more = {}) =>
    migrate({
      ...BASE,
      ...more,
      'app/page.tsx': `${imports}\nimport { listNotes } from '@/lib/notes';
export default async function Page() { return <p>{${lookup} && (await listNotes())}</p>; }\n`,
    });
  const declared = (name: string, exports: string) => ({
    'types.d.ts': `declare module '${name}' { ${exports} }`,
  });
  const SESSION_TYPE = 'Promise<{ user: { id: string; email: string } } | null>';

  test.each([
    [
      'Clerk',
      "import { auth } from '@clerk/nextjs/server';",
      '(await auth()).userId',
      declared(
        '@clerk/nextjs/server',
        'export function auth(): Promise<{ userId: string | null }>;',
      ),
      '(await auth())?.userId',
    ],
    [
      'next-auth 5',
      "import { auth } from '@/auth';",
      '(await auth())',
      {
        ...declared(
          'next-auth',
          `export default function (o: object): { auth(): ${SESSION_TYPE} };`,
        ),
        'auth.ts': "import NextAuth from 'next-auth';\nexport const { auth } = NextAuth({});",
      },
      '(await auth())?.user?.email',
    ],
    [
      'next-auth 4',
      "import { getServerSession } from 'next-auth';\nimport { options } from '@/auth';",
      '(await getServerSession(options).then((session) => session?.user.id))',
      {
        ...declared('next-auth', `export function getServerSession(o: object): ${SESSION_TYPE};`),
        'auth.ts': 'export const options = {};',
      },
      '(await getServerSession(options))?.user?.id',
    ],
    [
      'better-auth',
      "import { auth } from '@/auth';",
      '(await auth.api.getSession({}))',
      {
        ...declared(
          'better-auth',
          `export function betterAuth(o: object): { api: { getSession(o: object): ${SESSION_TYPE} } };`,
        ),
        'auth.ts': "import { betterAuth } from 'better-auth';\nexport const auth = betterAuth({});",
      },
      '(await auth.api.getSession({ headers: await headers() }))?.user?.id',
    ],
    [
      'a function in the style of Lucia, and not one that gives a team',
      "import { getTeamForUser, validateRequest } from '@/auth';",
      '(await getTeamForUser()) && (await getTeamForUser())',
      {
        'auth.ts': `import { cookies } from 'next/headers';
export async function validateRequest(): Promise<{ user: { id: string } } | { user: null }> {
  return (await cookies()).get('session') ? { user: { id: '1' } } : { user: null };
}
export const getTeamForUser = async () => ({ id: (await validateRequest()).user?.id ?? '' });`,
      },
      '(await validateRequest())?.user?.id',
    ],
  ])('comes from %s', (_, imports, lookup, more, expected) => {
    const { files, left, exceptions } = using(imports, lookup, more);
    expect(files['authz-next.ts']).toContain(`const id = ${expected};`);
    expect([left, exceptions]).toEqual([{}, []]);
  });

  test('is left for a person if nothing is recognised, and no dynamic page is taken for public', () => {
    const { left, exceptions } = using(
      "import { headers } from 'next/headers';",
      '(await headers())',
    );
    expect([left, exceptions]).toEqual([{ principal: 'no-principal' }, []]);
  });
});

import { COMPILER_OPTIONS } from '../../../test-support';

export const BASE = {
  'package.json': '{ "name": "notes", "dependencies": { "next": "*" } }',
  'tsconfig.json': JSON.stringify({
    compilerOptions: { ...COMPILER_OPTIONS, jsx: 'react-jsx', paths: { '@/*': ['./*'] } },
  }),
  'lib/db.ts': `import { guard } from '@authzctx/runtime/guard';
import postgres from 'postgres';

export const sql = guard(postgres(process.env.DATABASE_URL ?? ''));
`,
  'lib/notes.ts': `import { sql } from './db';

export async function listNotes(): Promise<string> {
  await new Promise((resolve) => setTimeout(resolve, 5));
  return (await sql\`select text from notes order by text\`).map((row) => row.text).join();
}

export async function addNote(text: string): Promise<void> {
  await sql\`insert into notes (text) values (\${text})\`;
}

export async function readNews(): Promise<string> {
  return (await sql\`select text from news\`)[0].text;
}
`,
};

export const SESSION = {
  'lib/session.ts': `import { cookies } from 'next/headers';
import { redirect } from 'next/navigation';
import { sql } from './db';

export async function requireUser(): Promise<{ id: string }> {
  const token = (await cookies()).get('session')?.value ?? '';
  if (token === 'stale') throw new Error('The token has expired.');
  const [row] = await sql\`select name from sessions where token = \${token}\`;
  if (!row) redirect('/sign-in');
  return { id: row.name };
}
`,
};

/** One entry point of each kind, in both routers. */
export const NOTES_APP = {
  ...BASE,
  ...SESSION,
  'lib/api-session.ts': `import type { IncomingMessage } from 'node:http';
import { sql } from './db';

export async function getUserFromRequest(req: IncomingMessage): Promise<{ id: string } | undefined> {
  const token = req.headers.cookie?.replace('session=', '') ?? '';
  const [row] = await sql\`select name from sessions where token = \${token}\`;
  return row && { id: row.name };
}
`,
  'lib/edge-db.ts': `import { AuthzIO } from '@authzctx/runtime';
import { guard } from '@authzctx/runtime/guard';

export const client = guard({ name: 'ran', AuthzIO });
`,
  'app/api/edge/route.ts': `import { client } from '@/lib/edge-db';

export const runtime = 'edge';
export const GET = () => new Response(client.name);
`,
  'middleware.ts': `import { NextResponse } from 'next/server';
import { client } from '@/lib/edge-db';

export function middleware() {
  return NextResponse.next({ headers: { 'x-edge': client.name } });
}
`,
  'app/layout.tsx': `import type { ReactNode } from 'react';

export default function Layout({ children }: { children: ReactNode }) {
  return <html><body>{children}</body></html>;
}
`,
  'app/page.tsx': `import { readNews } from '@/lib/notes';

export async function generateMetadata() {
  return { title: await readNews() };
}

export default async function Home() {
  return <p>{await readNews()}</p>;
}
`,
  'app/news/[id]/page.tsx': `import { readNews } from '@/lib/notes';

export async function generateStaticParams() {
  return [{ id: await readNews() }];
}

export default function News() {
  return <p>news</p>;
}
`,
  'app/actions.ts': `'use server';

import { cookies } from 'next/headers';
import { redirect } from 'next/navigation';
import { after } from 'next/server';
import { sql } from '@/lib/db';
import { addNote } from '@/lib/notes';
import { requireUser } from '@/lib/session';

const validated = <T,>(action: (text: string) => Promise<T>) =>
  async (_: unknown, form: FormData) =>
    form.get('text') ? action(String(form.get('text'))) : { error: 'Empty.' };

export async function signIn(form: FormData) {
  const name = String(form.get('text'));
  await sql\`insert into sessions (token, name) values (\${name}, \${name})\`;
  (await cookies()).set('session', name);
  redirect('/notes');
}

export const save = validated(async (text) => {
  await requireUser();
  await addNote(text);
  after(() => addNote(\`after \${text}\`));
  return { error: undefined };
});
`,
  'app/sign-in/page.tsx': `import { signIn } from '@/app/actions';

export default function SignIn() {
  return <form action={signIn} />;
}
`,
  'app/notes/layout.tsx': `import type { ReactNode } from 'react';
import { requireUser } from '@/lib/session';

export default async function Layout({ children }: { children: ReactNode }) {
  return <main id={(await requireUser()).id}>{children}</main>;
}
`,
  'app/notes/editor.tsx': `'use client';

import { use, useActionState } from 'react';
import { save } from '@/app/actions';

export function Editor({ notes }: { notes: Promise<string> }) {
  const [state, action] = useActionState(save, { error: undefined });
  return <form id="editor" action={action}>{\`promised \${use(notes)}; error \${state.error}\`}</form>;
}
`,
  'app/notes/page.tsx': `import { addNote, listNotes } from '@/lib/notes';
import { requireUser } from '@/lib/session';
import { Editor } from './editor';

async function List({ depth }: { depth: number }) {
  const notes = await listNotes();
  return depth > 0 ? <List depth={depth - 1} /> : <p>{\`listed \${notes}\`}</p>;
}

export default function Notes() {
  const prefix = 'inline';
  async function add(form: FormData) {
    'use server';
    await requireUser();
    await addNote(\`\${prefix} \${form.get('text')}\`).catch(() => undefined);
  }
  return (
    <>
      <List depth={1} />
      <Editor notes={listNotes()} />
      <form id="inline" action={add} />
    </>
  );
}
`,
  'app/api/notes/route.ts': `import { addNote, listNotes } from '@/lib/notes';
import { requireUser } from '@/lib/session';

export async function GET() {
  await requireUser();
  return new Response(await listNotes());
}

export const POST = async (request: Request) => {
  await requireUser();
  await addNote(await request.text());
  return new Response(null, { status: 201 });
};
`,
  'pages/api/old.ts': `import type { NextApiHandler } from 'next';
import { getUserFromRequest } from '@/lib/api-session';
import { addNote } from '@/lib/notes';

const handler: NextApiHandler = async (req, res) => {
  if (!(await getUserFromRequest(req))) return res.status(401).json({});
  await addNote('old');
  res.status(201).json({});
};

export default handler;
`,
  'pages/old.tsx': `import type { GetServerSideProps } from 'next';
import { getUserFromRequest } from '@/lib/api-session';
import { listNotes } from '@/lib/notes';

export const getServerSideProps: GetServerSideProps<{ notes: string }> = async ({ req }) => {
  if (!(await getUserFromRequest(req))) return { redirect: { destination: '/', permanent: false } };
  return { props: { notes: await listNotes() } };
};

export default function Old({ notes }: { notes: string }) {
  return <p>{\`old \${notes}\`}</p>;
}
`,
};

import { userIdOfRoutes } from '@authzctx/analysis';
import { expect, test } from 'vitest';
import { find } from '../../test-support';
import { principalText } from './principal';

const CASES: [string, string | undefined, string?][] = [
  ['send(req.auth?.user?.id)', 'auth.user.id'],
  ['const { sub } = req.user; send(sub)', 'user.sub'],
  ['const me = req.user as any; send(me._id, me.team.id, me.team.id)', 'user._id'],
  ['send(req.session.id, req.session.id, req.session.userId)', 'session.userId'],
  ["send(req.session.get('userId'))", 'session.get.userId'],
  ['send(res.locals.user.id)', 'res.locals.user.id'],
  ['req.user = verify(req.headers.authorization); send(req.user.id)', 'user.id'],
  [
    'verify(req.cookies.jwt, (_: any, user: any) => (req.user = user)); send(req.user.id)',
    'user.id',
  ],
  ["send(req.body.user.id, req.query.userId, req.params.userId, req.get('userId'))", undefined],
  ['req.user = JSON.parse(req.headers.authorization); send(req.user.id)', undefined],
  ['req.user = jwt.decode(req.headers.authorization); send(req.user.id)', undefined],
  ["req.user = load(req.headers['x-user']); send(req.user.id)", undefined],
  ['load(req.params.id).then((user: any) => (req.user = user)); send(req.user.id)', undefined],
  [
    "app.param('id', (req: any, _: any, __: any, id: any) => (req.user = load(id))); send(req.user.id)",
    undefined,
  ],
  ["send(c.get('jwtPayload').sub)", 'var.jwtPayload.sub', 'hono'],
  ["c.set('userId', c.req.header('x-user')); send(c.get('userId'))", undefined, 'hono'],
];

// One program serves every case, each in a file of its own.
const { t } = find(
  Object.fromEntries(
    CASES.map(([code], at) => [
      `src/case${at}.ts`,
      `declare const send: any, verify: any, load: any, jwt: any, app: any;
export function handle(req: any, res: any, c: any) { ${code}; }`,
    ]),
  ),
  { frameworks: [] },
).discovery;

test.each(CASES.map(([code, path, router], at) => ({ code, path, router, at })))(
  'the id in `$code` is at $path',
  ({ path, router = 'express', at }) => {
    const files = t.index.files.filter(({ fileName }) => fileName.endsWith(`/case${at}.ts`));
    const found = userIdOfRoutes({ ...t, index: { ...t.index, files } }, router as any);
    expect(found?.join('.')).toBe(path);
  },
);

test('the generated function gives a principal only for a user', () => {
  const text = principalText('principal', 'fastify', ['session', 'get', 'userId']);
  const principal = new Function(
    `${t.ts.transpile(text.replace('export ', ''))}; return principal`,
  )();
  const requests = [{}, { session: new Map() }, { session: new Map([['userId', 0]]) }];
  expect(requests.map((one) => principal(one))).toEqual([undefined, undefined, { id: 'user:0' }]);
});

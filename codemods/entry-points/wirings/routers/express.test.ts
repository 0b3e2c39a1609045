import { expect, test } from 'vitest';
import { migrate } from '../../test-support';
import { DATA, OPEN, READ, tableOf, WRITE } from './test-support';

const LISTEN = `const server = app.listen(0, '127.0.0.1', () => console.log((server.address() as any).port));`;

test('an application with its own token check keeps its open routes, and no more', async () => {
  const { files, left, start } = migrate({
    'src/data.ts': DATA,
    'src/auth.ts': `import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { findUser } from './data';

export const caught =
  (handler: (req: Request, res: Response) => Promise<unknown>): RequestHandler =>
  (req, res, next) => {
    handler(req, res).catch(next);
  };

export async function member(req: Request, res: Response, next: NextFunction) {
  const found = await findUser(req.headers.authorization ?? '');
  if (!found) return void res.sendStatus(401);
  res.locals.user = found;
  next();
}

export async function visitor(req: Request, res: Response, next: NextFunction) {
  const token = req.headers.authorization;
  if (!token) return next();
  res.locals.user = await findUser(token);
  if (!res.locals.user) return void res.sendStatus(401);
  next();
}
`,
    'src/routes.ts': `import { type Request, type Response, Router } from 'express';
import { caught, member, visitor } from './auth';
import { addNote, addUser, endSession, findUser, listNotes, listNotesNow } from './data';

async function create(_req: Request, res: Response) {
  res.json(await addUser('new', 'password'));
}

export const routes = Router()
  .post('/login', caught(async (_req, res) => res.json(await findUser('a'))))
  .post('/users', async (_req, res) => {
    await findUser('new');
    res.json(await addUser('new', 'password'));
  })
  .post('/register', create)
  .post('/admin/register', member, create)
  .post('/logout', member, caught(async (_req, res) => res.json(await endSession())))
  .get('/feed', visitor, (_req, res, next) => {
    listNotes().then((notes) => res.json(notes), next);
  })
  .get('/now', (_req, res) => {
    res.json(listNotesNow());
  })
  .post('/guestbook', caught(async (_req, res) => res.json(await addNote())))
  .get('/notes', member, caught(async (_req, res) => res.json([res.locals.user.id, await listNotes()])))
  .post('/notes', member, caught(async (_req, res) => res.json(await addNote())));
`,
    'src/main.ts': `import express, { type NextFunction, type Request, type Response } from 'express';
import { routes } from './routes';

const app = express();
app.use(express.json());
app.use((_req, res, next) => {
  res.set('Access-Control-Allow-Origin', '*');
  next();
}); // for the front end
app.use('/api', routes);

// Last.
app.use((error: Error, _req: Request, res: Response, _next: NextFunction) => {
  res.status(500).send(error.message);
});
${LISTEN}
`,
  });
  expect(files['src/main.ts']).toContain(`}); // for the front end
app.use(authzMiddleware({ authz, principal, anonymous: 'pass' }));
app.use('/api', routes);
app.use(authzErrorHandler());

// Last.`);
  expect(files['src/authz.ts']).toContain('.res?.locals?.user?.id;');
  expect(left).toEqual({
    'POST /api/guestbook': 'no-visible-login',
    'POST /api/register': 'grant-incomplete',
  });
  const expected = {
    'POST /login': OPEN,
    'POST /users': OPEN,
    'POST /register': '401 401 401 401',
    'POST /admin/register': WRITE,
    'POST /logout': '401 200 200 200',
    'GET /feed': OPEN,
    'GET /now': OPEN,
    'POST /guestbook': '401 401 401 401',
    'GET /notes': READ,
    'POST /notes': WRITE,
  };
  const enforcing = await start('src/main.ts', { AUTHZ_MODE: 'enforce' });
  expect(await tableOf(`${enforcing.url}/api`, Object.keys(expected))).toEqual(expected);
  const auditing = await start();
  expect(await tableOf(`${auditing.url}/api`, ['POST /guestbook', 'POST /notes'])).toEqual({
    'POST /guestbook': OPEN,
    'POST /notes': '401 200 200 200',
  });
});

test("Passport's strategy and session look-up are granted, in an application that is a class", async () => {
  const { exceptions, left, start } = migrate({
    'src/data.ts': DATA,
    'src/strategy.ts': `import passport from 'passport';
import { findUser } from './data';

type Done = (error: unknown, user?: object) => void;
class NameStrategy extends passport.Strategy {
  name = 'local';
  constructor(private readonly verify: (name: string, done: Done) => void) {
    super();
  }
  authenticate(this: any, req: { query: any }) {
    this.verify(req.query.name, (error: unknown, user?: object) => (error ? this.error(error) : this.success(user)));
  }
}
passport.use(new NameStrategy(async (name, done) => done(null, await findUser(name))));
passport.serializeUser((user: any, done) => done(null, user.id));
passport.deserializeUser((id: string, done) => {
  findUser(id).then((user) => done(null, user), done);
});
`,
    'src/main.ts': `import express, { type RequestHandler } from 'express';
import session from 'express-session';
import passport from 'passport';
import { addNote, listNotes } from './data';
import './strategy';

const member: RequestHandler = (req, res, next) => (req.isAuthenticated() ? next() : void res.sendStatus(401));

class Site {
  app: express.Express;
  constructor() {
    this.app = express();
    this.addRoutes();
  }
  addRoutes() {
    this.app.use(session({ secret: 's', resave: false, saveUninitialized: false }), passport.session());
    this.app.post('/enter', passport.authenticate('local'), (_req, res) => void res.end());
    this.app.use(member);
    this.app.get('/notes', async (_req, res) => void res.json(await listNotes()));
    this.app.post('/notes', async (_req, res) => void res.json(await addNote()));
  }
}
const { app } = new Site();
${LISTEN}
`,
  });
  expect([exceptions.sort(), left]).toEqual([
    ['login: users:read', 'session lookup: users:read'],
    {},
  ]);
  const { url } = await start('src/main.ts', { AUTHZ_MODE: 'enforce' });
  const signIn = async (name) => {
    const { headers } = await fetch(`${url}/enter?name=${name}`, { method: 'POST' });
    return { cookie: headers.get('set-cookie') };
  };
  expect(await tableOf(url, ['GET /notes', 'POST /notes'], signIn)).toEqual({
    'GET /notes': READ,
    'POST /notes': WRITE,
  });
});

test("express-jwt's options say which routes are open, and a header is never the principal", () => {
  const { files, exceptions, left } = migrate({
    'src/data.ts': DATA,
    'src/main.ts': `import express from "express"
import { expressjwt } from "express-jwt"
import { addUser, listNotes } from "./data"

const required = expressjwt({ secret: "s", algorithms: ["HS256"] })
const lenient = expressjwt({ secret: "s", algorithms: ["HS256"], credentialsRequired: false })

export default express()
  .use((req: any, _res, next) => {
    req.userId = Number(req.headers["x-user-id"])
    next()
  })
  .get("/feed", lenient, async (req: any, res) => res.json([req.userId, await listNotes()]))
  .use(required.unless({ path: ["/signup"] }))
  .post("/signup", async (_req, res) => res.json(await addUser("a", "b")))
  .post("/v2/signup", async (_req, res) => res.json(await addUser("a", "b")))
  .get("/notes", async (_req, res) => res.json(await listNotes()))
`,
  });
  expect(files['src/main.ts']).toContain(
    'express().use(authzMiddleware({ authz, principal, anonymous: "pass" }))\n',
  );
  expect(exceptions).toEqual(['optional login: notes:read', 'sign-up: users:write']);
  expect(left).toEqual({ principal: 'no-principal' });
  expect(files['src/authz.ts']).not.toContain('userId');
});

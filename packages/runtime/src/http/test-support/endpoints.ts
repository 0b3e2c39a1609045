import { AuthzError, AuthzIO } from '../../index';

/** What an endpoint may do, in terms that every framework has. */
export interface Call {
  header(name: string, value: string): void;
  json(): Promise<any>;
  /** The size of the uploaded file. */
  upload(): Promise<number>;
}

export interface Endpoint {
  method: 'GET' | 'POST' | 'HEAD';
  path: string;
  scopes?: [string, ...string[]];
  /** An async iterable is streamed, and anything else is sent as JSON. */
  handle(call: Call): unknown;
}

export const PUBLIC = [
  'GET /health',
  'GET /docs/:page',
  'GET /peek',
  'GET /probe',
  'ALL /hook',
  'GET /files/*',
];

export const manifest = {
  version: 1,
  routes: {
    'GET /health': { actions: [], public: true },
    'GET /docs/:page': { actions: [], public: true },
    'GET /docs/admin': { actions: [] },
    'GET /files/*': { actions: [], public: true },
    'GET /files/index': { actions: [], public: true },
    'GET /probe': { actions: [], public: true },
    'HEAD /probe': { actions: [] },
    'GET /items/:id': { actions: ['Doc:read'] },
    'POST /items': { actions: ['Doc:read'] },
  },
};

const who = () => AuthzIO.principal()?.id ?? null;
const tick = () => new Promise((resolve) => setImmediate(resolve));

export function swallowDenial() {
  try {
    AuthzIO.requireScope('Doc:write');
  } catch {
    // As careless code does.
  }
}

export function createEndpoints() {
  /** Names of the endpoints' milestones, as they pass. */
  const reached: string[] = [];
  let release = () => {};
  const pause = (name: string) =>
    new Promise<void>((resolve) => {
      release = resolve;
      reached.push(name);
    });
  const get = (path, handle, scopes?): Endpoint => ({ method: 'GET', path, handle, scopes });
  const post = (path, handle, scopes?): Endpoint => ({ method: 'POST', path, handle, scopes });
  const mark = (name: string) => () => ({ count: reached.push(name), who: who() });
  const endpoints: Endpoint[] = [
    get('/health', mark('health')),
    post('/health', mark('private')),
    get('/docs/admin', mark('private')),
    get('/docs/:page', mark('page')),
    get('/files/index', mark('index')),
    get('/files/*', mark('file')),
    { method: 'HEAD', path: '/probe', handle: mark('private') },
    get('/probe', mark('probe')),
    post('/hook', mark('hook')),
    get('/peek', () => AuthzIO.requireScope('Doc:read')),
    get('/items/:id', async () => (await tick(), { who: who() }), ['Doc:read']),
    post('/items', mark('stored'), ['Doc:read', 'Doc:write']),
    post('/echo', async (call) => {
      const { sent } = await call.json();
      await tick();
      AuthzIO.requireScope('Doc:write');
      return { sent, who: who() };
    }),
    post('/upload', async (call) => {
      const size = await call.upload();
      AuthzIO.requireScope('Doc:write');
      return { size, who: who() };
    }),
    get('/swallow', (call) => {
      call.header('X-Secret', 'secret');
      call.header('Set-Cookie', 'secret=1');
      swallowDenial();
      return { secret: true };
    }),
    get('/converted', () => {
      swallowDenial();
      throw new Error('secret');
    }),
    get('/broken', () => {
      throw new Error('broken');
    }),
    get('/fault', () => {
      throw new AuthzError('run-ended', 'secret');
    }),
    get('/stream-denied', async function* () {
      swallowDenial();
      yield 'secret';
    }),
    get('/stream-thrown', async function* () {
      AuthzIO.requireScope('Doc:write');
      yield 'secret';
    }),
    get('/stream', async function* () {
      // Large enough to make the server wait for the socket to drain.
      for (let i = 0; i < 4; i++) yield `${who()}\n`.padEnd(300_000);
      await pause('streaming');
      swallowDenial();
      yield 'secret';
    }),
    get('/slow', async () => {
      await pause('waiting');
      AuthzIO.requireScope('Doc:write');
      return mark('finished')();
    }),
  ];
  return { endpoints, reached, release: () => release() };
}

import { once } from 'node:events';
import { expect, test } from 'vitest';
import { library } from '../../../../test/libraries';
import { migrate } from '../../test-support';
import { createDatabase, DATABASE, ENFORCE } from './test-support';

const LISTEN = `server.listen(0, '127.0.0.1', () => console.log((server.address() as { port: number }).port));\n`;

test('ws and socket.io messages run as the user that the application found', async () => {
  const { dir, files, exceptions, left, start } = migrate({
    ...DATABASE,
    'src/ws.ts': `import { createServer } from 'node:http';
import { WebSocket, WebSocketServer } from 'ws';
import { addNote, countNotes, findUser } from './db';

const server = createServer();
const wss = new WebSocketServer({ server });
wss.on('connection', async (socket, request) => {
  const user = await findUser(request.headers.authorization);
  if (!user) return socket.close();
  socket.on('message', async (text) => socket.send(await addNote(String(text))));
  socket.send(await countNotes());
});
export function follow(url: string) {
  new WebSocket(url).on('message', console.log);
}
${LISTEN}`,
    'src/io.ts': `import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { addNote, findUser } from './db';

const server = createServer();
const io = new Server(server);
io.use((socket, next) => {
  findUser(socket.handshake.auth.token).then((user) => {
    socket.data.user = user;
    next(user ? undefined : new Error('Who are you?'));
  }, next);
});
io.on('connection', (socket) => {
  socket.on('add', async (text, done) => done(await addNote(\`\${text} by \${socket.data.user.id}\`)));
});
${LISTEN}`,
  });
  expect([exceptions, left]).toEqual([Array(2).fill('session lookup: sessions:read'), {}]);
  expect(files['src/authz.ts']).toContain('const id = socket?.data?.user?.id;');
  const notes = createDatabase(dir);

  const ws = await start('src/ws.ts', ENFORCE);
  const io = await start('src/io.ts', ENFORCE);
  const answers = [];
  for (const token of ['reader', 'admin']) {
    const socket = new (library('ws'))(ws.url, { headers: { authorization: token } });
    await once(socket, 'message');
    socket.send(token);
    answers.push(String((await once(socket, 'message'))[0]));
    socket.close();
    const client = library('socket.io-client').io(io.url, { auth: { token }, forceNew: true });
    answers.push(await client.emitWithAck('add', token));
    client.close();
  }
  const refusal = { code: 'FORBIDDEN', message: 'Forbidden' };
  expect(answers).toEqual([
    JSON.stringify({ type: 'error', ...refusal }),
    { error: refusal },
    'admin',
    'admin by 1',
  ]);
  expect(notes()).toEqual(['admin', 'admin by 1']);
});

test('an id that the client chose is no principal, and an upgrade gets a run for its look-up', () => {
  const { files, exceptions, left } = migrate({
    ...DATABASE,
    'src/io.ts': `import { Server } from 'socket.io';
import { addNote } from './db';

new Server().on('connection', (socket) => {
  const userId = String(socket.handshake.auth.userId);
  socket.data.userId = userId;
  socket.on('add', () => addNote(socket.data.userId));
});
`,
    'src/ws.ts': `import { createServer } from 'node:http';
import { type WebSocket, WebSocketServer } from 'ws';
import { addNote, findUser, type User } from './db';

type Client = WebSocket & { user?: User };
const wss = new WebSocketServer({ noServer: true });
createServer().on('upgrade', async (request, stream, head) => {
  const user = await findUser(request.headers.cookie);
  wss.handleUpgrade(request, stream, head, (client: Client) => {
    client.user = user;
    wss.emit('connection', client);
  });
});
wss.on('connection', (client: Client) => client.on('message', () => addNote(\`\${client.user?.id}\`)));
`,
  });
  expect([exceptions, left]).toEqual([
    ['session lookup: sessions:read'],
    { 'socketIoAuthz.principal': 'no-principal' },
  ]);
  expect(files['src/io.ts']).not.toContain('setPrincipal');
  expect(files['src/ws.ts']).toContain(
    "await authz.runAuthz(() => AuthzIO.withGrant('session lookup'",
  );
  expect(files['src/authz.ts']).toContain('const id = socket?.user?.id;');
});

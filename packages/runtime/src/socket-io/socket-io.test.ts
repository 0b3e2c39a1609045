import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { library } from '../../../../test/libraries';
import { principalOf, skipPostgres, useOffice } from '../handler/test-support/office';
import { authzSocketIo } from './index';

const FORBIDDEN = { code: 'FORBIDDEN', message: 'Forbidden' };

describe.skipIf(skipPostgres)('socket.io', () => {
  const office = useOffice();
  const clients: any[] = [];
  let host;

  beforeAll(async () => {
    const http = createServer();
    const io = new (library('socket.io').Server)(http);
    const authenticate = async (socket, next) => {
      socket.data.user = await office.userOf(socket.handshake.auth.token);
      next();
    };
    const handle = (socket) => {
      socket.use((_, next) => setTimeout(next, 1));
      socket.on('add', async (body, ack) => {
        await office.addNote(body).catch(() => undefined);
        socket.broadcast.emit('added', body);
        ack?.(body);
      });
      socket.on('notes', async (ack) => ack(await office.notes()));
      socket.on('kick', () => {
        socket.disconnect();
        io.emit('rooms', socket.rooms.size);
      });
    };
    io.use(authenticate).on('connection', handle);
    authzSocketIo(io, { authz: office.authz, principal: ({ data }) => principalOf(data.user) });
    io.of(/^\/team-/)
      .use(authenticate)
      .on('connection', handle);
    io.of('/gated')
      .use(authenticate)
      .use((_, next) => office.pay().then(() => next(), next));
    io.of('/greeting')
      .use(authenticate)
      .on('connection', async (socket) => socket.emit('pay', await office.pay()));
    io.of('/presence')
      .use(authenticate)
      .on('connection', (socket) => {
        socket.onAny((event) => office.addNote(event));
        socket.on('disconnect', () => office.addNote('left'));
      });
    host = await office.listen(http);
  });
  afterAll(() => clients.forEach((client) => client.close()));

  function connect(token, namespace = '') {
    const settings = { auth: { token }, forceNew: true, transports: ['websocket'] };
    const socket = library('socket.io-client').io(`http://${host}${namespace}`, settings);
    clients.push(socket);
    const heard: unknown[] = [];
    socket.onAny((...event) => heard.push(event));
    socket.on('disconnect', () => heard.push('disconnected'));
    socket.on('connect_error', ({ message, data }) => heard.push({ message, ...data }));
    const hears = (...wanted) => vi.waitFor(() => expect(heard).toEqual(wanted), 10_000);
    const ready = new Promise((resolve) => socket.once('connect', resolve));
    return { socket, hears, ready };
  }

  test.each(['', '/team-1'])(
    'in "%s/", a denial is an error, and nobody hears more',
    async (path) => {
      const [admin, reader, first] = ['admin', 'reader', 'first'].map((one) => connect(one, path));
      await Promise.all([admin.ready, reader.ready]);
      expect(await reader.socket.emitWithAck('add', 'no')).toEqual({ error: FORBIDDEN });
      expect(await first.socket.emitWithAck('notes')).toEqual({ error: FORBIDDEN });
      expect(await reader.socket.emitWithAck('notes')).toHaveLength(2);
      reader.socket.emit('add', 'no');
      await reader.hears(['error', { ...FORBIDDEN, event: 'add' }]);
      expect(await admin.socket.emitWithAck('add', 'yes')).toBe('yes');
      await first.hears(['added', 'yes']);
      await admin.hears();
      expect(await office.added()).toEqual(['yes']);
    },
  );

  test('a denied middleware refuses the connection, and a denied handler ends it', async () => {
    await connect('reader', '/gated').ready;
    await connect('clerk', '/gated').hears(FORBIDDEN);
    await connect('reader', '/greeting').hears(['pay', 100]);
    await connect('clerk', '/greeting').hears(['error', FORBIDDEN], 'disconnected');
  });

  test('a slow store loses no message, and a disconnection runs as the user', async () => {
    office.delay = 50;
    for (const user of ['reader', 'admin']) {
      const { socket, ready } = connect(user, '/presence');
      await ready;
      socket.emit(user).close();
    }
    const added = async () => (await office.added()).sort();
    await vi.waitFor(async () => expect(await added()).toEqual(['admin', 'left']), 10_000);
  });

  test('a socket that is thrown out leaves its rooms at once', async () => {
    const [watcher, kicked] = [connect('admin'), connect('reader')];
    await watcher.ready;
    kicked.socket.emit('kick');
    await watcher.hears(['rooms', 0]);
  });
});

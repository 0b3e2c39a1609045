import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, test, vi } from 'vitest';
import { library } from '../../../../test/libraries';
import { authzHandler } from '../handler';
import { principalOf, skipPostgres, useOffice } from '../handler/test-support/office';
import { AuthzIO } from '../index';
import { authzWs } from './index';

const { WebSocket, WebSocketServer } = library('ws');
const refusal = (code, message) => JSON.stringify({ type: 'error', code, message });
const FORBIDDEN = refusal('FORBIDDEN', 'Forbidden');

describe.skipIf(skipPostgres)('ws', () => {
  const office = useOffice();
  const principal = (socket, request) => principalOf(socket.user ?? request.url.slice(1));

  async function serve(onConnection, { authz = office.authz, isManual = false } = {}) {
    const http = createServer();
    const server = new WebSocketServer(isManual ? { noServer: true } : { server: http });
    authzWs(server.on('connection', onConnection), { authz, principal });
    if (isManual) {
      http.on('upgrade', (request, stream, head) =>
        server.handleUpgrade(request, stream, head, (socket) => {
          socket.user = request.url.slice(1).toLowerCase();
          request.url = '/';
          server.emit('connection', socket, request);
        }),
      );
    }
    const host = await office.listen(http);
    return async (user, ...messages) => {
      const socket = new WebSocket(`ws://${host}/${user}`);
      const frames: string[] = [];
      socket.on('message', (frame) => frames.push(String(frame)));
      socket.on('close', (code) => frames.push(`closed ${code}`));
      await once(socket, 'open');
      for (const message of messages) socket.send(message);
      const gets = (...wanted) => vi.waitFor(() => expect(frames).toEqual(wanted), 10_000);
      return { socket, gets };
    };
  }
  const adding = (socket) =>
    socket.on('message', async (body) => socket.send(await office.addNote(String(body))));

  test.each([false, true])('each message runs as its own user (noServer: %s)', async (isManual) => {
    const connect = await serve(adding, { isManual });
    const [admin, reader, nobody] = await Promise.all(
      ['admin', 'reader', ''].map((user) => connect(user, `by ${user}`)),
    );
    await admin.gets('by admin');
    await reader.gets(FORBIDDEN);
    await nobody.gets(refusal('UNAUTHORIZED', 'Unauthorized'));
    office.revoked.add('user:admin');
    admin.socket.send('too late');
    await admin.gets('by admin', FORBIDDEN);
    expect(await office.added()).toEqual(['by admin']);
  });

  test('a denial spoils one message, however it is caught, and nothing leaks', async () => {
    const connect = await serve((socket) => {
      socket.onmessage = async ({ data }) =>
        socket.send(JSON.stringify(await office[data]().catch((error) => error.message)));
    });
    for (const [user, denied, allowed, answer] of [
      ['first', 'notes', 'pay', '100'],
      ['clerk', 'pay', 'notes', '[{"id":1,"body":"one"},{"id":2,"body":"two"}]'],
    ]) {
      const { socket, gets } = await connect(user, denied);
      await gets(FORBIDDEN);
      socket.send(allowed);
      await gets(FORBIDDEN, answer);
    }
  });

  test('a slow store loses no message and keeps their order; once and off still work', async () => {
    const seen: string[] = [];
    const connect = await serve((socket) => {
      const removed = () => seen.push('removed');
      socket.on('message', removed).off('message', removed).once('message', removed);
      socket.off('message', removed).once('message', (body) => seen.push(`first ${body}`));
      socket.on('message', (body) => seen.push(String(body)));
      socket.on('close', async () => seen.push(await office.addNote('left')));
    });
    office.delay = 50;
    (await connect('admin', '1', '2', '3')).socket.close();
    await vi.waitFor(() => expect(seen).toEqual(['first 1', '1', '2', '3', 'left']), 10_000);
  });

  test("a principal that the connection's handler sets is the socket's", async () => {
    const connect = await serve(async (socket) => {
      await AuthzIO.setPrincipal('user:admin');
      adding(socket);
    });
    office.delay = 50;
    await (await connect('', 'early')).gets('early');
  });

  test('a denied connection is told, and closed', async () => {
    const connect = await serve(async (socket) => socket.send(await office.pay()));
    await (await connect('reader')).gets('100');
    await (await connect('clerk')).gets(FORBIDDEN, 'closed 1008');
  });

  test('audit mode answers as before', async () => {
    const connect = await serve(adding, { authz: office.auditor });
    await (await connect('reader', 'kept')).gets('kept');
  });

  test('authzHandler runs any callback as its caller, even inside a bypass', async () => {
    const add = authzHandler({ authz: office.authz, principal: principalOf }, office.addNote);
    const told = authzHandler(
      { authz: office.authz, principal: principalOf, onRefusal: ({ status }) => seen.push(status) },
      office.addNote,
    );
    const seen: unknown[] = [];
    await office.authz.runAuthzWithoutRequest('start-up', async () => {
      void add('reader');
      seen.push(await add('admin'), await add('reader').catch((error) => ({ ...error })));
      await told('');
    });
    expect(seen).toEqual(['admin', { code: 'FORBIDDEN', status: 403 }, 401]);
    expect(await office.added()).toEqual(['admin']);
  });
});

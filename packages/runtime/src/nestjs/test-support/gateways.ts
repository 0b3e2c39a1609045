import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { until } from '../../http/test-support/contract';
import { AuthzIO } from '../../index';
import { store, world } from '../../test-support/world';
import { decorated, type Nest } from './load';
import { FORBIDDEN, ledger, read, slowStore, tick, UNAUTHORIZED, who } from './work';

export function gatewaySuite(nest: Nest, platform: 'socket.io' | 'ws') {
  const { AuthzModule, RequireScope, UseFilters, UseGuards, UseInterceptors } = nest;
  const { SubscribeMessage, WebSocketGateway, WsException } = nest.require('@nestjs/websockets');
  const { concat, defer, of, map } = nest.require('rxjs');
  const reply = (data) => ({ event: 'reply', data });
  const on = (event, body, ...more) => [
    [SubscribeMessage(event), ...more],
    async (...given) => reply(await body(...given)),
  ];
  const nameIn = (client, request) => (request ?? client.handshake).headers['x-user'];
  const handleConnection = [
    [],
    async (client, request) => {
      await AuthzIO.withGrant('login', ['Doc:read'], () => tick().then(read));
      await new Promise((resolve) => setTimeout(resolve, 20));
      client.user = nameIn(client, request);
    },
  ];

  async function launch(members: any, { mode, policies = slowStore, Class, ...more }: any = {}) {
    const { authz, records } = world(policies, mode);
    const principal = ({ user }) => user && { id: `u:${user}` };
    const app = await nest.create({
      imports: [AuthzModule.forRoot({ authz, principal, anonymous: 'pass', ...more })],
      providers: [decorated([WebSocketGateway()], members, Class)],
    });
    if (platform === 'ws') {
      const { WsAdapter } = nest.require('@nestjs/platform-ws');
      app.useWebSocketAdapter(new WsAdapter(app));
    }
    await app.listen(0, '127.0.0.1');
    onTestFinished(() => app.close());
    const url = `ws://127.0.0.1:${app.getHttpServer().address().port}`;
    return { records, join: (as?: string) => join(url, as ? { 'x-user': as } : {}) };
  }

  async function join(url: string, headers: object) {
    const heard: any[] = [];
    let socket, send;
    if (platform === 'ws') {
      socket = new (nest.require('ws').WebSocket)(url, { headers });
      socket.on('message', (text) => heard.push(JSON.parse(text).data));
      socket.on('close', () => heard.push('closed'));
      send = (event, data) => socket.send(JSON.stringify({ event, data }));
    } else {
      const options = { extraHeaders: headers, transports: ['websocket'], reconnection: false };
      socket = nest.require('socket.io-client').io(url, { ...options, forceNew: true });
      socket.onAny((_event, data) => heard.push(data));
      socket.on('disconnect', () => heard.push('closed'));
      send = (event, data) => socket.emit(event, data);
    }
    await once(socket, platform === 'ws' ? 'open' : 'connect');
    onTestFinished(() => void socket.close());
    async function next(count = 1) {
      await until(() => expect(heard.length).toBeGreaterThanOrEqual(count));
      return count === 1 ? heard.shift() : heard.splice(0, count);
    }
    const ask = (event, data?, count?) => (send(event, data), next(count));
    return { ask, send, next, heard, close: () => socket.close() };
  }

  test("each message has a run as the socket's user, and a denial is an exception event", async () => {
    const { write, written } = ledger();
    const disguise = () => write().catch(() => Promise.reject(new WsException('mine')));
    const stream = () => concat(of(reply('first')), defer(write).pipe(map(reply)));
    const { join, records } = await launch({
      handleConnection,
      read: on('read', read),
      write: on('write', write),
      swallow: on('swallow', () => write().catch(() => 'fine')),
      disguise: on('disguise', disguise, UseFilters({ catch: () => written.push('filter') })),
      scoped: on('scoped', who, RequireScope('Doc:write')),
      mapped: on('mapped', write, UseInterceptors({ intercept: (_, next) => next.handle() })),
      stream: [[SubscribeMessage('stream')], stream],
    });
    // It sends while handleConnection is still authenticating.
    const reader = await join('reader');
    expect(await reader.ask('read')).toBe('u:reader');
    const [admin, nobody] = [await join('admin'), await join()];
    for (const event of ['write', 'swallow', 'disguise', 'scoped', 'mapped']) {
      const answers = await Promise.all([reader, admin, nobody].map((one) => one.ask(event)));
      expect(answers, event).toEqual([FORBIDDEN, 'u:admin', UNAUTHORIZED]);
    }
    expect(await reader.ask('stream', 0, 2)).toEqual(['first', FORBIDDEN]);
    expect(await admin.ask('stream', 0, 2)).toEqual(['first', 'u:admin']);
    expect(await reader.ask('read')).toBe('u:reader');
    expect(written).toEqual(Array(5).fill('u:admin'));
    await until(() => expect(records).toHaveLength(3 + 19));
    expect([reader.heard, admin.heard, nobody.heard]).toEqual([[], [], []]);
  });

  test('after a denial, nothing that the handler sends by itself reaches any socket', async () => {
    const { write } = ledger();
    const sockets: any[] = [];
    async function tell(client) {
      await write().catch(() => undefined);
      const name = who();
      if (platform === 'ws') for (const one of sockets) one.send(JSON.stringify(reply(name)));
      else for (const one of [client, client.broadcast]) one.emit('reply', name);
    }
    const { join } = await launch({
      handleConnection: [
        [],
        (client, request) => sockets.push(Object.assign(client, { user: nameIn(client, request) })),
      ],
      tell: [[SubscribeMessage('tell')], tell],
    });
    const [reader, admin] = [await join('reader'), await join('admin')];
    expect(await reader.ask('tell')).toEqual(FORBIDDEN);
    expect([await admin.ask('tell'), await reader.next()]).toEqual(['u:admin', 'u:admin']);
  });

  test('a guard may authenticate, and the guards after it act as its user', async () => {
    const signIn = {
      canActivate: (context) => !!(context.getArgs()[0].user = context.getArgs()[1]),
    };
    const guards = UseGuards(signIn, { canActivate: () => read() === 'u:reader' });
    const { join } = await launch({ it: on('it', who, guards, RequireScope('Doc:read')) });
    expect(await (await join()).ask('it', 'reader')).toBe('u:reader');
    expect(await (await join()).ask('it', 'stranger')).toEqual(FORBIDDEN);
  });

  test('the hooks have runs, and a socket whose handleConnection is refused is closed', async () => {
    const { write, written } = ledger();
    class Gateway {
      handleDisconnect = () => write();
    }
    const connect = async (client, request) => {
      await tick();
      client.user = nameIn(client, request);
      await write();
    };
    const members = { handleConnection: [[], connect], who: on('who', who) };
    const { join, records } = await launch(members, { Class: Gateway, policies: store });
    expect(await (await join('reader')).next(2)).toEqual([FORBIDDEN, 'closed']);
    const admin = await join('admin');
    expect(await admin.ask('who')).toBe('u:admin');
    admin.close();
    await until(() => expect(written).toEqual(['u:admin', 'u:admin']));
    expect(records.filter(({ outcome }) => outcome === 'denied')).toHaveLength(2);
  });

  test('messages keep their order when policies load out of order', async () => {
    let delay = 40;
    const load = (request) =>
      new Promise((resolve) => setTimeout(resolve, (delay -= 10))).then(() => store.load(request));
    const echo = on('echo', (_client, data) => data);
    const { join } = await launch(
      { echo },
      { policies: { load }, principal: () => ({ id: 'u:a' }) },
    );
    const socket = await join();
    for (const number of [1, 2, 3]) socket.send('echo', number);
    expect(await socket.next(3)).toEqual([1, 2, 3]);
  });

  test('an audit answers as the application does', async () => {
    const members = { write: on('write', ledger().write) };
    const principal = () => ({ id: 'u:reader' });
    const { join, records } = await launch(members, { mode: 'audit', principal });
    expect(await (await join()).ask('write')).toBe('u:reader');
    await until(() => expect(records).toMatchObject([{ outcome: 'denied' }]));
  });
}

/* eslint-disable @typescript-eslint/no-explicit-any -- applications keep their user on the socket */
import type { EventEmitter } from 'events';
import { type CallerOptions, runsOf } from '../handler/principal';
import { currentDelivery } from '../sockets/delivery';
import { Line } from '../sockets/line';
import { claimServer, type Method, override, wrapListeners } from '../sockets/listeners';
import { adopt, emitError, type Socket, untilNext } from './socket';

export type { RequestPrincipal } from '../http/options';
export type SocketIoAuthzOptions = CallerOptions<[socket: any]>;

interface Namespace extends EventEmitter {
  readonly adapter: object;
  _fns: Method[];
}

interface IoServer {
  readonly sockets: Namespace;
  readonly _nsps: ReadonlyMap<string, Namespace>;
}

/**
 * Makes each middleware, connection and message of a socket.io `Server` run as its socket's
 * principal, in a run of its own, in every namespace. It changes the server in place, and returns it.
 */
export function authzSocketIo<Server extends object>(
  server: Server,
  options: SocketIoAuthzOptions,
): Server {
  const runs = runsOf('authzSocketIo', options);
  claimServer('authzSocketIo', server, 'a Server of socket.io 4', '_nsps');
  const lines = new WeakMap<Socket, Line>();
  const lineOf = (socket: Socket): Line => {
    let line = lines.get(socket);
    if (!line) {
      lines.set(socket, (line = new Line(runs, () => options.principal(socket))));
      adopt(socket, line);
    }
    return line;
  };
  const { sockets, _nsps } = server as unknown as IoServer;
  for (const namespace of _nsps.values()) protect(namespace, lineOf);
  sockets.prependListener('new_namespace', (namespace) => protect(namespace, lineOf));
  return server;
}

function protect(namespace: Namespace, lineOf: (socket: Socket) => Line): void {
  const inOwnRun =
    (middleware: Method): Method =>
    (socket, next) =>
      lineOf(socket as Socket).deliver({
        where: 'socket.io middleware',
        work: () => untilNext(middleware)(socket, next),
        refuse: ({ code, message }) =>
          (next as Method)(Object.assign(new Error(message), { data: { code } })),
      });
  namespace._fns = namespace._fns.map(inOwnRun);
  override(namespace, 'use', (use) => (middleware) => use(inOwnRun(middleware as Method)));

  wrapListeners(namespace);
  override(namespace, 'emitReserved', (emit) => (event, ...values) => {
    if (event !== 'connect' && event !== 'connection') return emit(event, ...values);
    const socket = values[0] as Socket;
    const line = lineOf(socket);
    if (namespace.listenerCount(event) === 0) return false;
    line.deliver({
      where: 'socket.io connection',
      isConnection: true,
      work: () => socket.connected && emit(event, socket),
      refuse(refusal) {
        emitError(socket, refusal);
        // The rest of the handler, which may hold the application's own checks, did not run.
        socket.disconnect();
      },
    });
    return true;
  });

  checkBroadcasts(namespace);
  override(namespace, '_initAdapter', (init) => () => (init(), checkBroadcasts(namespace)));
}

function checkBroadcasts({ adapter }: Namespace): void {
  for (const name of ['broadcast', 'broadcastWithAck'].filter((one) => one in adapter)) {
    override(
      adapter,
      name,
      (broadcast) =>
        (...parameters) =>
          currentDelivery()?.withholds() ? undefined : broadcast(...parameters),
    );
  }
}

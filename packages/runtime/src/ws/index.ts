/* eslint-disable @typescript-eslint/no-explicit-any -- applications keep their user on either one */
import type { EventEmitter } from 'events';
import { type CallerOptions, type Found, runsOf } from '../handler/principal';
import type { Refusal } from '../handler/refusal';
import { currentDelivery, type SocketEvent } from '../sockets/delivery';
import { Line } from '../sockets/line';
import {
  claimServer,
  type Method,
  override,
  trackArgument,
  tracked,
  wrapListeners,
} from '../sockets/listeners';

export type { Refusal } from '../handler/refusal';
export type { RequestPrincipal } from '../http/options';

/** `principal` gets the arguments of the server's `connection` event. */
export interface WsAuthzOptions extends CallerOptions<[socket: any, request: any, ...more: any[]]> {
  /** Tells the client, in place of the frame `{"type":"error","code":…,"message":…}`. */
  readonly onRefusal?: (refusal: Refusal, socket: any) => unknown;
}

interface Socket extends EventEmitter {
  send(data: string, callback: () => void): void;
  close(code: number, reason: string): void;
}

interface Connection {
  readonly line: Line;
  announced: unknown[];
}

const FROM_CLIENT = new Set<unknown>(['message', 'ping', 'pong', 'close', 'error']);
const POLICY_VIOLATION = 1008;
const SERVER_ERROR = 1011;

function sendError({ code, message }: Refusal, socket: Socket): void {
  socket.send(JSON.stringify({ type: 'error', code, message }), () => undefined);
}

/**
 * Makes each connection and each message of a `WebSocketServer` run as its socket's principal, in a
 * run of its own. It changes the server in place, and returns it.
 */
export function authzWs<Server extends object>(server: Server, options: WsAuthzOptions): Server {
  const runs = runsOf('authzWs', options, 'onRefusal');
  claimServer('authzWs', server, 'a WebSocketServer of the ws package', 'handleUpgrade');
  const { onRefusal = sendError } = options;
  const connections = new WeakMap<Socket, Connection>();

  function connect(socket: Socket, more: unknown[], work: () => unknown): void {
    let connection = connections.get(socket);
    if (!connection) {
      const find = (): Found => options.principal(socket, ...(connection?.announced as [unknown]));
      connection = { line: new Line(runs, find), announced: more };
      connections.set(socket, connection);
      adopt(socket, connection.line, (refusal) => onRefusal(refusal, socket));
    }
    if (more.length > 0) connection.announced = more;
    connection.line.deliver({
      where: 'WebSocket connection',
      isConnection: true,
      work,
      refuse(refusal) {
        onRefusal(refusal, socket);
        // The rest of the handler, which may hold the application's own checks, did not run.
        socket.close(refusal.status < 500 ? POLICY_VIOLATION : SERVER_ERROR, refusal.message);
      },
    });
  }

  override(server, 'handleUpgrade', (upgrade) => (request, stream, head, callback) => {
    const upgraded: Method = (socket, ...rest) =>
      connect(socket as Socket, [request], () => (callback as Method)(socket, ...rest));
    return upgrade(request, stream, head, upgraded);
  });
  wrapListeners(server as unknown as EventEmitter, (listener, event) => {
    if (event !== 'connection') return tracked(listener);
    return (socket, ...more) =>
      connect(socket as Socket, more, () => listener.call(server, socket, ...more));
  });
  return server;
}

function adopt(socket: Socket, line: Line, refuse: SocketEvent['refuse']): void {
  wrapListeners(socket);
  trackArgument(socket, 1, 'addEventListener', 'removeEventListener');
  override(socket, 'emit', (emit) => (event, ...values) => {
    const work = (): unknown => emit(event, ...values);
    const isUnheard = line.isIdle && socket.listenerCount(event as string) === 0;
    if (isUnheard || !FROM_CLIENT.has(event)) return work();
    const isLast = event === 'close' || event === 'error';
    line.deliver({ where: `WebSocket ${String(event)}`, work, refuse, isLast });
    return true;
  });
  override(socket, 'send', (send) => (...parameters) => {
    if (!currentDelivery()?.withholds()) return send(...parameters);
    const callback = parameters.at(-1);
    if (typeof callback === 'function') process.nextTick(callback);
    return undefined;
  });
}

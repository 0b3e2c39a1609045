import type { EventEmitter } from 'events';
import type { Refusal } from '../handler/refusal';
import { currentDelivery, type SocketEvent } from '../sockets/delivery';
import type { Line } from '../sockets/line';
import { type Method, override, trackArgument, wrapListeners } from '../sockets/listeners';

export interface Packet {
  readonly type: number;
  readonly id?: number;
  readonly data?: unknown[];
}

export interface Socket extends EventEmitter {
  readonly connected: boolean;
  packet(packet: Packet): void;
  disconnect(): void;
}

const [EVENT, ACK, BINARY_EVENT] = [2, 3, 5];
/** The messages that still wait for their acknowledgement, with its id. */
const unanswered = new WeakMap<SocketEvent, number>();

export function emitError(socket: Socket, { code, message }: Refusal, event?: unknown): void {
  socket.emit('error', { code, message, ...(event !== undefined && { event }) });
}

/** Puts everything that comes from a socket on its line, and checks everything that goes out. */
export function adopt(socket: Socket, line: Line): void {
  wrapListeners(socket);
  trackArgument(socket, 0, 'onAny', 'prependAny', 'offAny');
  trackArgument(socket, 1, 'registerAckCallback');
  override(socket, 'use', (use) => (middleware) => use(untilNext(middleware as Method)));

  override(socket, '_onpacket', (receive) => (given) => {
    const { type, id, data } = given as Packet;
    const isEvent = type === EVENT || type === BINARY_EVENT;
    const name = isEvent ? data?.[0] : undefined;
    const event: SocketEvent = {
      where: 'socket.io message',
      work: () => receive(given),
      isLast: type < EVENT,
      refuse(refusal) {
        const { code, message } = refusal;
        if (!unanswered.has(event)) emitError(socket, refusal, name);
        else socket.packet({ type: ACK, id, data: [{ error: { code, message } }] });
      },
    };
    if (isEvent && id != null) unanswered.set(event, id);
    line.deliver(event);
  });

  override(socket, '_onclose', (close) => (reason, ...more) => {
    if (!socket.connected) return;
    const work = (): unknown => close(reason, ...more);
    const event = { where: 'socket.io disconnect', work, refuse() {}, isLast: true };
    // A socket that the server throws out must have left its rooms when that call returns.
    if (String(reason).includes('server')) line.deliverNow(event);
    else line.deliver(event);
  });

  override(socket, 'packet', (send) => (packet, ...more) => {
    const { type, id } = packet as Packet;
    const delivery = currentDelivery();
    if (delivery && type >= EVENT && delivery.withholds()) return;
    if (delivery && type === ACK && unanswered.get(delivery.event) === id) {
      unanswered.delete(delivery.event);
    }
    send(packet, ...more);
  });
}

/** Keeps the run open until a middleware calls `next`, which it does not reach after a refusal. */
export function untilNext(middleware: Method): Method {
  return (subject, next) => {
    const delivery = currentDelivery();
    if (!delivery) return middleware(subject, next);
    let done: () => void;
    delivery.call(() => new Promise<void>((resolve) => (done = resolve)));
    const proceed = (error?: unknown): void => {
      done();
      if (!delivery.withholds(error)) (next as Method)(error);
    };
    return delivery.call(() => middleware(subject, proceed));
  };
}

import { currentRun, enter } from '../enforce/context';
import type { Run } from '../enforce/run';
import type { Exchange } from '../http/exchange';
import type { Refused } from './message';
import type { Method } from './metadata';

/** A socket of socket.io or of ws. */
export interface Client {
  readonly readyState?: number;
  readonly nsp?: { readonly adapter: object };
  emit?(event: string, data: unknown): unknown;
  send?(text: string): unknown;
  disconnect?(): unknown;
  close?(code: number): unknown;
}

const OPEN = 1;
/** socket.io's lower packet types connect and disconnect. */
const FIRST_WITH_DATA = 2;

const messages = new WeakMap<Run, Exchange>();
const guarded = new WeakSet<object>();

export function sendException(client: Client, { payload }: Refused): void {
  enter(undefined, () => {
    if (typeof client.readyState !== 'number') client.emit?.('exception', payload);
    else if (client.readyState === OPEN) {
      client.send?.(JSON.stringify({ event: 'exception', data: payload }));
    }
  });
}

/** Discards what a message's handler sends to any socket by itself, once its run has failed. */
export function guardOutput(message: Exchange, client: Client): void {
  messages.set(message.run, message);
  const sockets = Object.getPrototypeOf(client) as object;
  if (!client.nsp) return withholdFrom(sockets, ['send']);
  withholdFrom(sockets, ['packet']);
  withholdFrom(client.nsp.adapter, ['broadcast', 'broadcastWithAck']);
}

function withholdFrom(holder: object, names: readonly string[]): void {
  if (guarded.has(holder)) return;
  guarded.add(holder);
  for (const name of names) {
    const send = Reflect.get(holder, name) as Method | undefined;
    if (typeof send !== 'function') continue;
    const wrapper: Method = function (...parameters) {
      const isControl =
        name === 'packet' && (parameters[0] as { type: number }).type < FIRST_WITH_DATA;
      if (isControl || !hasFailed()) return send.apply(this, parameters);
      const callback = parameters.at(-1);
      if (name === 'send' && typeof callback === 'function') process.nextTick(callback);
      return undefined;
    };
    Reflect.set(holder, name, wrapper);
  }
}

function hasFailed(): boolean {
  const run = currentRun();
  const message = run && messages.get(run.owner);
  message?.run.settle();
  return message?.failure !== undefined;
}

import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { Gate } from '../http/gate';
import type { Activation } from './consumers';
import { Message, Refused } from './message';
import { type Method, replaceMethod } from './metadata';
import { type Client, guardOutput, sendException } from './output';

const ORIGINAL = Symbol.for('authzctx.nestHook');
const POLICY_VIOLATION = 1008;
/** `handleConnection` may itself be waiting for a message, so none waits for it longer than this. */
const AUTHENTICATING_MS = 1000;

/** By socket: settles when its latest call knows its caller. */
const turns = new WeakMap<object, Promise<unknown>>();
/** By socket: settles when each `handleConnection` has. */
const connecting = new WeakMap<object, Promise<unknown>>();

function messageOf(gate: Gate, where: string, client: Client, data?: unknown): Message {
  const message = new Message(gate, where, client, { type: 'ws', data });
  guardOutput(message, client);
  return message;
}

export function activateGateway(gate: Gate, activation: Activation): Promise<boolean> {
  const [client, data] = activation.args as [Client, unknown];
  const message = messageOf(gate, activation.where, client, data);
  const identify = async (): Promise<void> => {
    const hooks = message.onlyObserves ? undefined : connecting.get(client);
    await message.identifyCaller();
    if (!hooks || message.run.principal) return;
    // A client may send as soon as it is connected, while `handleConnection` is looking it up.
    await hooks;
    await message.identifyCaller();
  };
  return message.activate(activation, inTurn(client, identify()));
}

/** Keeps a socket's calls in their order, however long each one's policies take to load. */
function inTurn(client: Client, loading: Promise<void> | undefined): Promise<void> | undefined {
  const earlier = turns.get(client);
  if (!earlier && !loading) return undefined;
  const turn = Promise.allSettled([earlier, loading]).then(() => {
    if (turns.get(client) === turn) turns.delete(client);
  });
  turns.set(client, turn);
  return turn.then(() => loading);
}

/** Nest asks for the socket adapter once the gateways exist, and before it binds their hooks. */
export function wrapHooks(gate: Gate, modules: ModulesContainer, config: ApplicationConfig): void {
  const { getIoAdapter } = config;
  config.getIoAdapter = () => {
    config.getIoAdapter = getIoAdapter;
    for (const provider of [...modules.values()].flatMap((one) => [...one.providers.values()])) {
      const { metatype, instance } = provider as { metatype?: object; instance?: object };
      if (!metatype || !instance || !Reflect.getMetadata('websockets:is_gateway', metatype))
        continue;
      const holder = provider.isDependencyTreeStatic() ? instance : Object.getPrototypeOf(instance);
      wrapHook(gate, holder as object, 'handleConnection');
      wrapHook(gate, holder as object, 'handleDisconnect');
    }
    return config.getIoAdapter();
  };
}

function wrapHook(gate: Gate, holder: object, name: string): void {
  const found = Reflect.get(holder, name) as (Method & { [ORIGINAL]?: Method }) | undefined;
  if (typeof found !== 'function') return;
  const hook = found[ORIGINAL] ?? found;
  const where = `${holder.constructor.name}.${name}`;
  const wrapper: Method = function (...parameters) {
    const client = parameters[0] as Client;
    const message = messageOf(gate, where, client);
    const work = (): unknown => hook.apply(this, parameters);
    if (name === 'handleDisconnect') return runHook(message, client, work);
    const finished = noteConnecting(client);
    // The hook has not finished checking the socket, so it must not stay.
    const turnAway = (refused: Refused): void => {
      sendException(client, refused);
      if (client.disconnect) client.disconnect();
      else client.close?.(POLICY_VIOLATION);
    };
    return runHook(message, client, work, turnAway).finally(finished);
  };
  replaceMethod(holder, name, Object.assign(wrapper, { [ORIGINAL]: hook }));
}

function noteConnecting(client: Client): () => void {
  let finish: (() => void) | undefined;
  const own = new Promise<void>((resolve) => (finish = resolve));
  const all = Promise.all([connecting.get(client), own]).then(() => {
    if (connecting.get(client) === all) connecting.delete(client);
  });
  connecting.set(client, all);
  const timer = setTimeout(() => finish?.(), AUTHENTICATING_MS).unref();
  return () => {
    clearTimeout(timer);
    finish?.();
  };
}

async function runHook(
  message: Message,
  client: Client,
  work: () => unknown,
  refuse?: (refused: Refused) => void,
): Promise<unknown> {
  try {
    const turn = inTurn(client, message.identifyCaller());
    if (turn) await turn;
    return message.release(await message.enter(async () => work()));
  } catch (thrown) {
    const error = message.errorFor(thrown);
    if (!(error instanceof Refused)) throw error;
    return refuse?.(error);
  } finally {
    message.end();
  }
}

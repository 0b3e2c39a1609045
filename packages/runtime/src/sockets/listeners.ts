import type { EventEmitter } from 'events';
import { AuthzError } from '../errors';
import { currentDelivery } from './delivery';

export type Method = (this: unknown, ...parameters: unknown[]) => unknown;
type Listener = Method & { listener?: Method };

const INSTALLED = Symbol.for('authzctx.sockets.v1');
const wrappers = new WeakMap<Method, Method>();

/** Gives one object its own version of a method, around the one that it had. */
export function override(target: object, name: string, wrap: (original: Method) => Method): void {
  const members = target as Record<string, Method>;
  const value = wrap((members[name] as Method).bind(target));
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
}

export function claimServer(adapter: string, server: object, needs: string, member: string): void {
  if (!(member in Object(server)))
    throw new AuthzError('invalid-use', `${adapter} needs ${needs}.`);
  if (INSTALLED in server) {
    throw new AuthzError('invalid-use', `${adapter} was already given this server.`);
  }
  Object.defineProperty(server, INSTALLED, { value: true });
}

/** An emitter drops a listener's promise. This hands it to the event's run. */
export function tracked(listener: Method): Method {
  let wrapper = wrappers.get(listener);
  if (!wrapper) {
    wrapper = function (...parameters) {
      const call = (): unknown => listener.apply(this, parameters);
      const delivery = currentDelivery();
      return delivery ? delivery.call(call) : call();
    };
    wrappers.set(listener, wrapper);
  }
  return wrapper;
}

/** For pairs such as `onAny` and `offAny`, whose listener is at `position`. */
export function trackArgument(target: object, position: number, ...names: string[]): void {
  for (const name of names.filter((one) => one in target)) {
    override(target, name, (original) => (...parameters) => {
      const listener = parameters[position];
      if (typeof listener === 'function') parameters[position] = tracked(listener as Method);
      return original(...parameters);
    });
  }
}

/** Wraps an emitter's listeners, present and to come. `off` and `once` work as they did. */
export function wrapListeners(
  emitter: EventEmitter,
  wrap: (listener: Method, event: unknown) => Method = tracked,
): void {
  const wrapped = (event: string, given: Listener): Listener => {
    const inner = wrap(given, event);
    const outer: Listener = function (...parameters) {
      // `once` makes a listener that removes itself, and cannot find this one.
      if (given.listener) emitter.removeListener(event, outer);
      return inner.apply(this, parameters);
    };
    return Object.assign(outer, { listener: given.listener ?? given });
  };
  for (const name of ['on', 'addListener', 'prependListener']) {
    override(
      emitter,
      name,
      (add) => (event, listener) =>
        add(
          event,
          typeof listener === 'function'
            ? wrapped(event as string, listener as Listener)
            : listener,
        ),
    );
  }
  for (const event of emitter.eventNames()) {
    const present = emitter.rawListeners(event) as Method[];
    emitter.removeAllListeners(event);
    for (const listener of present) emitter.on(event, listener);
  }
}

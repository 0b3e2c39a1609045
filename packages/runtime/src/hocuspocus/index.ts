import type { Action } from '../decide/action';
import { AuthzIO } from '../enforce/authz-io';
import { currentRun } from '../enforce/context';
import type { Run } from '../enforce/run';
import { AuthzError } from '../errors';
import { handle } from '../handler/handle';
import { type CallerOptions, runsOf } from '../handler/principal';
import { refusalError } from '../handler/refusal';

// The context is whatever the application's hooks have returned.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export interface HocuspocusAuthzOptions<Context = any> extends CallerOptions<[context: Context]> {
  /** A connection is refused without these. A document in memory is sent with no query. */
  readonly toOpen: readonly Action[];
  /** A connection is read-only without these. Its edit would be stored with the next writer's. */
  readonly toEdit: readonly Action[];
}

interface Payload {
  readonly context?: object;
  readonly lastContext?: object;
  readonly connectionConfig?: { readOnly: boolean };
  /** Its name before Hocuspocus 3. */
  readonly connection?: { readOnly: boolean };
}

type Hook = (payload: Payload) => unknown;
type Extension = Record<string, Hook | undefined>;

/** A rejection of these stops what they announce. Nobody awaits most of the others. */
const DECIDING = `onConnect onAuthenticate onTokenSync connected onCreateDocument onLoadDocument
  afterLoadDocument beforeHandleMessage beforeHandleAwareness beforeSync`.split(/\s+/);
const NOTIFIED = `onStateless onChange onStoreDocument afterStoreDocument onAwarenessUpdate
  onDisconnect`.split(/\s+/);

/**
 * Makes each hook of a Hocuspocus server and of its extensions run as the connection's user. It
 * changes the extensions in place, and gives the configuration to pass to the server.
 */
export function authzHocuspocus<Configuration extends object>(
  options: HocuspocusAuthzOptions,
  configuration: Configuration,
): Configuration {
  const { toOpen, toEdit, ...caller } = options ?? {};
  const runs = runsOf('authzHocuspocus', caller);
  if (!Array.isArray(toOpen) || !Array.isArray(toEdit)) {
    throw new AuthzError('invalid-use', 'authzHocuspocus: toOpen and toEdit are lists of actions.');
  }
  /** What earlier hooks have returned. Hocuspocus shows it only to the next kind of hook. */
  const additions = new WeakMap<Payload, object>();

  async function asUser(name: string, payload: Payload, work: (run: Run) => unknown): Promise<unknown> {
    const context = { ...(payload.context ?? payload.lastContext), ...additions.get(payload) };
    return handle(runs, {
      where: `Hocuspocus ${name}`,
      find: () => options.principal(context),
      work,
      refuse(refusal) {
        // After a fault in storing, the server keeps the document instead of dropping it.
        const keeps = name === 'onStoreDocument' && refusal.status >= 500;
        if (keeps || DECIDING.includes(name)) throw refusalError(refusal);
      },
    });
  }

  function wrap(extension: Extension, name: string): void {
    const hook = extension[name];
    if (typeof hook !== 'function') return;
    const admits = name === 'onConnect' || name === 'onAuthenticate';
    extension[name] = async (payload) => {
      const call = (): unknown => hook.call(extension, payload);
      // The server's own code may open a document for no user, in a run of its own.
      const context = payload.context ?? payload.lastContext ?? {};
      const isDirect = !admits && Object.keys(context).length === 0 && currentRun()?.ended === false;
      const result = await (isDirect ? call() : asUser(name, payload, call));
      if (admits) additions.set(payload, { ...additions.get(payload), ...(result as object) });
      return result;
    };
  }

  function admit(payload: Payload, run: Run): void {
    for (const action of toOpen) AuthzIO.requireScope(action);
    const mayEdit = run.policies && toEdit.every((action) => AuthzIO.can(action));
    const settings = payload.connectionConfig ?? payload.connection;
    if (settings && !mayEdit && run.mode !== 'audit') settings.readOnly = true;
  }

  const own = { ...configuration } as Extension;
  const all = [...((configuration as { extensions?: Extension[] }).extensions ?? []), own];
  for (const extension of all) for (const name of [...DECIDING, ...NOTIFIED]) wrap(extension, name);
  // The configuration's own hooks are called last. Adding `onAuthenticate` would demand a token.
  const last = all.some((one) => one.onAuthenticate) ? 'onAuthenticate' : 'onConnect';
  const hook = own[last];
  own[last] = async (payload) => {
    const result = await hook?.(payload);
    await asUser(last, payload, (run) => admit(payload, run));
    return result;
  };
  return own as Configuration;
}

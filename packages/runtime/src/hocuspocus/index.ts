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

interface Core {
  readonly configuration?: { readonly extensions?: Extension[] };
}

/** What Hocuspocus puts in the place of a hook that is not given. It is not worth a run. */
const PLACEHOLDER = /^\(\) => new Promise\(\(?r\)? => r\(null\)\)$/;

/** A rejection of these stops what they announce. Nobody awaits most of the others. */
const DECIDING = `onConnect onAuthenticate onTokenSync connected onCreateDocument onLoadDocument
  afterLoadDocument beforeHandleMessage beforeHandleAwareness beforeSync`.split(/\s+/);
const NOTIFIED = `onStateless onChange onStoreDocument afterStoreDocument onAwarenessUpdate
  onDisconnect`.split(/\s+/);

/**
 * Makes each hook of a Hocuspocus server and of its extensions run as the connection's user. It
 * changes the server and its extensions in place, so call it once all of them have been added.
 */
export function authzHocuspocus<Server extends object>(
  options: HocuspocusAuthzOptions,
  server: Server,
): Server {
  const { toOpen, toEdit, ...caller } = options ?? {};
  const runs = runsOf('authzHocuspocus', caller);
  if (!Array.isArray(toOpen) || !Array.isArray(toEdit)) {
    throw new AuthzError('invalid-use', 'authzHocuspocus: toOpen and toEdit are lists of actions.');
  }
  const core = (server as { hocuspocus?: object } | undefined)?.hocuspocus ?? server;
  const extensions = (core as Core | undefined)?.configuration?.extensions;
  if (!Array.isArray(extensions)) {
    throw new AuthzError('invalid-use', 'authzHocuspocus takes its options, and then a server.');
  }
  /** What earlier hooks have returned. Hocuspocus shows it only to the next kind of hook. */
  const additions = new WeakMap<Payload, object>();

  async function asUser(
    name: string,
    payload: Payload,
    work: (run: Run) => unknown,
  ): Promise<unknown> {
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
    if (typeof hook !== 'function' || PLACEHOLDER.test(String(hook))) return;
    const admits = name === 'onConnect' || name === 'onAuthenticate';
    extension[name] = async (payload) => {
      const call = (): unknown => hook.call(extension, payload);
      // The server's own code may open a document for no user, in a run of its own.
      const context = payload.context ?? payload.lastContext ?? {};
      const isDirect =
        !admits && Object.keys(context).length === 0 && currentRun()?.ended === false;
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

  for (const one of extensions) for (const name of [...DECIDING, ...NOTIFIED]) wrap(one, name);
  // Before Hocuspocus 3, adding `onAuthenticate` makes a server demand a token.
  const last = extensions.some((one) => one.onAuthenticate) ? 'onAuthenticate' : 'onConnect';
  extensions.push({ [last]: (payload) => asUser(last, payload, (run) => admit(payload, run)) });
  return server;
}

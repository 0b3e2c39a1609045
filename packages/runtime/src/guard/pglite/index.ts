import { enter, inThisContext } from '../../enforce/context';
import { assertMethods, type Driver, hasMethods, intercept, type Method } from '../driver';
import { type GuardOptions, invalidUse } from '../options';
import { type Guarded, post, SENTRY, type Sentry } from '../sentry';
import { patchProtocol, PROTOCOL_METHODS } from './protocol';
import { type Database, patchStatements } from './statements';

const METHODS = ['sql', 'exec', 'transaction', 'describeQuery', 'close', 'dumpDataDir', 'clone'];
const LISTENING = ['listen', 'unlisten', 'onNotification', 'offNotification'];

/** The same wrapper each time, because a listener is removed by its identity. */
const wrappers = new WeakMap<object, Method>();

/** A listener would otherwise run as whoever sent the notification. */
function withoutRun(listener: unknown): unknown {
  if (typeof listener !== 'function') return listener;
  const wrapper =
    wrappers.get(listener) ?? enter(undefined, () => inThisContext(listener as Method));
  wrappers.set(listener, wrapper).set(wrapper, wrapper);
  return wrapper;
}

function refuseLive(): never {
  throw invalidUse(
    "PGlite's live extension is not supported, because it runs a query again after the run that asked for it has ended",
  );
}

function patchCopies(db: Database, sentry: Sentry): void {
  for (const name of ['dumpDataDir', 'clone']) {
    intercept(db, name, (original) => async (...parameters) => {
      sentry.admitUnknown(`${name} copies the whole database`);
      const copy = await original.apply(db, parameters);
      if (name === 'clone') install(copy as Database, sentry.options);
      return copy;
    });
  }
}

function install(db: Database & Guarded, options: GuardOptions): void {
  if ('isLeader' in db) {
    throw invalidUse(
      'a PGliteWorker is not supported. Use a PGlite in the process that has the runs',
    );
  }
  assertMethods('PGlite', db, ...METHODS, ...LISTENING, ...PROTOCOL_METHODS);
  if (Reflect.get(db, 'live')) refuseLive();
  const isNew = !db[SENTRY];
  const sentry = post(db, 'postgres', options, () => undefined);
  if (!isNew) return;
  // Extensions are attached during the start-up, which this then fails.
  Object.defineProperty(db, 'live', { set: refuseLive });
  patchStatements(db, sentry);
  patchProtocol(db, sentry);
  patchCopies(db, sentry);
  for (const name of LISTENING) {
    intercept(
      db,
      name,
      (original) =>
        (...parameters) =>
          original.apply(db, parameters.map(withoutRun)),
    );
  }
}

export const pgliteDriver: Driver = {
  name: 'PGlite 0.4 to 0.6 (an instance)',
  matches: (client) => hasMethods(client, 'query', 'execProtocol') && 'waitReady' in client,
  install: (client, options) => install(client as Database, options),
};

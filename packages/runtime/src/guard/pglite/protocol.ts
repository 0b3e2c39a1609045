import { isDenied } from '../charge';
import { hasMethods, intercept, type Method } from '../driver';
import type { Sentry } from '../sentry';

const DECIDED = Symbol('decided');

/** PGlite passes a statement's options on with each of its messages, and this mark with them. */
export function asDecided(options: unknown): object {
  return { ...(options as object | undefined), [DECIDED]: true };
}

function message(type: string, body = ''): Buffer {
  const bytes = Buffer.from(`${type}....${body}`);
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

const COMMIT = message('Q', 'COMMIT\0');
const ROLLBACK = message('Q', 'ROLLBACK\0');
/** What PGlite sends with no options, for `transaction`, `dumpDataDir` and `close`. */
const HARMLESS = [
  ...[COMMIT, ROLLBACK, message('Q', 'BEGIN\0'), message('Q', 'CHECKPOINT\0')],
  ...[message('S'), message('X')],
];

const ASYNC_METHODS = [
  'execProtocol',
  'execProtocolStream',
  'execProtocolRaw',
  'execProtocolRawStream',
];
export const PROTOCOL_METHODS = [...ASYNC_METHODS, 'execProtocolRawSync'];

/** A message can run a statement that was prepared earlier, so it is never read as SQL. */
export function patchProtocol(db: object, sentry: Sentry): void {
  /** These methods call one another before they first wait. */
  let isInside = false;
  function pass(original: Method, parameters: unknown[]): unknown {
    if (isInside) return original.apply(db, parameters);
    const [bytes, options] = parameters as [Uint8Array, { [DECIDED]?: true } | undefined];
    if (!options?.[DECIDED]) {
      const known = HARMLESS.find((one) => one.equals(bytes));
      if (!known) sentry.admitUnknown('it is a raw message of the protocol');
      if (known === COMMIT && isDenied()) parameters[0] = ROLLBACK;
    }
    isInside = true;
    try {
      return original.apply(db, parameters);
    } finally {
      isInside = false;
    }
  }
  for (const name of ASYNC_METHODS) {
    intercept(
      db,
      name,
      (original) =>
        async (...parameters) =>
          pass(original as Method, parameters),
    );
  }
  intercept(
    db,
    'execProtocolRawSync',
    (original) =>
      (...parameters) =>
        pass(original as Method, parameters),
  );
  for (const name of ['copyToFS', 'callMain'].filter((method) => hasMethods(db, method))) {
    intercept(db, name, (original) => (...parameters) => {
      // The start-up uses them too.
      if (Reflect.get(db, 'ready')) sentry.admitUnknown(`${name} reaches the database's files`);
      return original.apply(db, parameters);
    });
  }
}

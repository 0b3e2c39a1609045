import { hasMethods, type Method } from '../driver';
import { invalidUse } from '../options';
import { assertPrismaIsGuarded, isInSqliteAdapter } from '../prisma/decided';
import { type Guarded, SENTRY } from '../sentry';
import {
  actsWhenPrepared,
  admit,
  admitMethod,
  Connection,
  emptyResult,
  type Unguarded,
} from '../sqlite/connection';
import { before, executions, isPatched, patchPrototype } from '../sqlite/prototypes';

export type Database = Guarded & object;

interface Statement {
  readonly database: Database;
  readonly source: string;
  get(value: string): unknown;
}

/** The addon's connection, which a Database keeps under a private symbol. */
interface Native {
  readonly open: boolean;
  readonly inTransaction: boolean;
  prepare(text: string, owner: object, isPragma: boolean): Statement;
  exec(text: string): void;
}

const LIBRARY = 'better-sqlite3';
const TRANSACTION_CONTROL = /^(?:BEGIN|COMMIT|ROLLBACK|SAVEPOINT|RELEASE)\b[\w ]*$/;
/** The owner of the guard's own statements. It has no sentry. */
const NOBODY = {};

function unsupported(lack: string): Error {
  return invalidUse(`this version of ${LIBRARY} is not supported: ${lack}`);
}

function nativeOf(database: Database): Native {
  const native = Object.getOwnPropertySymbols(database)
    .map((key): unknown => Reflect.get(database, key))
    .find((value) => hasMethods(value, 'prepare', 'exec'));
  if (!native) throw unsupported('its connection was not found');
  return native as Native;
}

function unguarded(database: Database): Unguarded {
  const native = nativeOf(database);
  return {
    isInTransaction: () => native.inTransaction,
    exec: (text) => native.exec(text),
    hasRow: (text, value) => native.prepare(text, NOBODY, false).get(value) !== undefined,
  };
}

/** Whether to send the text. If not, a rollback has been sent in its place. */
function mayRun(database: Database, text: unknown): boolean {
  const sentry = database[SENTRY];
  if (!sentry) return true;
  const connection = Connection.of(database, unguarded);
  if (admit(sentry, text, connection) === 'send') return true;
  connection.rollBack(text as string);
  return false;
}

function beforeOther(database: Database, name: string): void {
  const sentry = database[SENTRY];
  if (sentry) admitMethod(sentry, name);
}

function execution(original: Method<Statement>, name: string): Method<Statement> {
  return function (...parameters) {
    const isSent = mayRun(this.database, this.source);
    return isSent ? original.apply(this, parameters) : emptyResult(name);
  };
}

/** Each copy of the addon has its own statements, `transaction()` and `pragma()` included. */
export function patchStatementsOf(database: Database): void {
  const native = nativeOf(database);
  const addon = Object.getPrototypeOf(native) as object;
  if (seenAddons.has(addon) || !native.open) return;
  const statement = native.prepare('select 1', NOBODY, false);
  if (statement.database !== NOBODY || statement.source !== 'select 1') {
    throw unsupported('its statements do not tell their database and source');
  }
  patchPrototype(LIBRARY, Object.getPrototypeOf(statement) as Statement, {
    harmless: ['bind', 'pluck', 'expand', 'raw', 'safeIntegers', 'columns', 'toString'],
    known: executions(execution),
    beforeOther: ({ database }, name) => beforeOther(database, name),
  });
  seenAddons.add(addon);
}

const seenAddons = new WeakSet<object>();

function beforePreparing(database: Database, text: unknown): void {
  const sentry = database[SENTRY];
  if (!sentry) return;
  patchStatementsOf(database);
  const connection = Connection.of(database, unguarded);
  // Prisma must be able to end the transaction that it was refused in.
  if (connection.isPrismas !== false && !TRANSACTION_CONTROL.test(String(text))) {
    if ((connection.isPrismas ??= isInSqliteAdapter())) assertPrismaIsGuarded();
  }
  if (actsWhenPrepared(text)) admit(sentry, text, connection);
}

function defining(define: Method<Database>): Method<Database> {
  return function (...parameters) {
    const result = define.apply(this, parameters);
    Connection.of(this, unguarded).noteFunction(parameters[0]);
    return result;
  };
}

export function patchDatabases(prototype: Database): void {
  if (isPatched(prototype)) return;
  patchPrototype<Database>(LIBRARY, prototype, {
    harmless: ['close', 'defaultSafeIntegers', 'unsafeMode'],
    known: {
      prepare: before((database, _, text) => beforePreparing(database, text)),
      pragma: before((database, _, source) => {
        if (typeof source === 'string') beforePreparing(database, `PRAGMA ${source}`);
      }),
      transaction: before((database) => database[SENTRY] && patchStatementsOf(database)),
      exec: (exec) =>
        function (text) {
          return mayRun(this, text) ? exec.call(this, text) : this;
        },
      backup: (backup) =>
        async function (...parameters) {
          beforeOther(this, 'backup');
          return backup.apply(this, parameters);
        },
      function: defining,
      aggregate: defining,
      table: defining,
    },
    beforeOther,
  });
}

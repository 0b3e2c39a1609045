import { currentRun, enter, inThisContext } from '../../enforce/context';
import { callSite } from '../call-site';
import { intercept, type Method } from '../driver';
import { type Guarded, SENTRY, type Sentry } from '../sentry';
import { asRead, bindCallbacks, type Command, fail, report, textOf } from './command';
import { isExecution, isHarmless, isPrepare, isQuery } from './command';

/** Set by a pool while it hands the connection to a caller who has waited for it. */
export const TICKET = Symbol.for('authzctx.guard.mysql2.ticket');

export interface Ticket {
  readonly site?: string | undefined;
  /** The text that the pool has already decided, and the refusal if there was one. */
  readonly text?: string;
  readonly refusal?: unknown;
}

export interface Connection extends Guarded {
  [TICKET]?: Ticket | undefined;
  readonly serverStatus?: number;
  query(text: string, callback: () => void): unknown;
  destroy(): void;
}

export const CONNECTION_METHODS = ['addCommand', 'query', 'execute', 'connect', 'emit'];

/** `execute` queues a prepare and then an execution. The first is held until the second passes. */
let executing: { prepare?: Command } | undefined;

export function patchConnection(target: Connection): void {
  intercept(target, 'addCommand', guardedAdd);
  intercept(target, 'execute', holdingPrepare);
  intercept(target, '_registerSlave', guardedBinlog);
  intercept(
    target,
    'connect',
    (connect) =>
      function (callback) {
        const isCallback = typeof callback === 'function';
        return connect.call(this, isCallback ? inThisContext(callback as Method) : callback);
      },
  );
  // A socket keeps the context that it was opened in, and would lend it to every later event.
  intercept(
    target,
    'emit',
    (emit) =>
      function (...parameters) {
        return enter(undefined, () => emit.apply(this, parameters));
      },
  );
}

function holdingPrepare(execute: Method<Connection>): Method<Connection> {
  return function (...parameters) {
    executing = {};
    try {
      return execute.apply(this, parameters);
    } finally {
      executing = undefined;
    }
  };
}

function guardedAdd(add: Method<Connection>): Method<Connection> {
  return function (given) {
    const sentry = this[SENTRY];
    if (!sentry) return add.call(this, given);
    const command = given as Command;
    bindCallbacks(command);
    if (executing && isPrepare(command)) return (executing.prepare = command);
    const prepare = executing?.prepare;
    executing = undefined;
    try {
      if (isQuery(command) || isExecution(command)) admit(command, this, sentry);
      else if (!isHarmless(command))
        sentry.admitUnknown('it is a command such as a change of user');
    } catch (error) {
      return fail(command, error);
    }
    if (prepare) add.call(this, prepare);
    return add.call(this, command);
  };
}

function admit(command: Command, connection: Connection, sentry: Sentry): void {
  const ticket = connection[TICKET];
  connection[TICKET] = undefined;
  if (ticket?.refusal) throw ticket.refusal;
  const site = currentRun()?.mode === 'audit' ? (callSite() ?? ticket?.site) : undefined;
  let decided = asRead(textOf(command, connection), connection);
  const isRollback =
    ticket?.text !== undefined && ticket.text === decided
      ? sentry.mustRollBack(decided)
      : sentry.admit(decided, undefined, site) !== 'send';
  if (isRollback && isQuery(command)) {
    Object.assign(command, { sql: (decided = 'ROLLBACK'), _sqlForOtherMode: null });
  } else if (isRollback) {
    // A prepared statement cannot be given another text.
    connection.query('ROLLBACK', () => undefined);
    currentRun()?.assertNotFailed();
  }
  const admitAgain = inThisContext((text: unknown) => {
    if (sentry.admit(text, undefined, site) !== 'send') currentRun()?.assertNotFailed();
  });
  // While it waits, a statement ahead of it can change how the server will read it.
  intercept(command, 'start', (start) => (...parameters) => {
    const text = asRead(textOf(command, connection), connection);
    try {
      if (text !== decided) admitAgain(text);
    } catch (error) {
      report(command, error);
      return null;
    }
    return start.apply(command, parameters);
  });
}

/** The first step of `createBinlogStream`, which has no way but a throw to report an error. */
function guardedBinlog(register: Method<Connection>): Method<Connection> {
  return function (...parameters) {
    this[SENTRY]?.admitUnknown('it reads the binary log');
    return register.apply(this, parameters);
  };
}

import { inThisContext } from '../../enforce/context';
import { hasMethods, intercept, type Method } from '../driver';

/** One request to the server. Everything that mysql2 sends is queued as one of these. */
export interface Command {
  sql?: unknown;
  /** A prepare's text. */
  readonly query?: unknown;
  readonly statement?: { readonly query: unknown };
  onResult?: Method;
  _streamFactory?: Method;
  /** A waiting query is formatted twice, in case the session's way of escaping changes. */
  _sqlForOtherMode?: string | null;
  _isFormattedForAnotherSqlMode?(connection: unknown): boolean;
  emit(event: string, ...values: unknown[]): boolean;
}

/** The handlers of the commands that change no data: bundlers rename classes, but not methods. */
const HARMLESS = [
  'prepareHeader',
  'pingResponse',
  'resetConnectionResponse',
  'handshakeInit',
  'readClientReply',
];
const NO_BACKSLASH_ESCAPES = 512;

export const isQuery = (command: Command): boolean => '_queryOptions' in command;
export const isExecution = (command: Command): boolean => '_executeOptions' in command;
export const isPrepare = (command: Command): boolean => hasMethods(command, 'prepareHeader');

export function isHarmless(command: Command): boolean {
  if (HARMLESS.some((name) => hasMethods(command, name))) return true;
  // Quitting, and closing a statement, have no answer to handle.
  return Object.getOwnPropertyNames(Object.getPrototypeOf(command)).join() === 'constructor,start';
}

/** The text that goes to the server if the command starts now. */
export function textOf(command: Command, connection: object): unknown {
  if (!isQuery(command)) return command.statement ? command.statement.query : command.sql;
  const isSwapped = command._isFormattedForAnotherSqlMode?.(connection);
  return isSwapped ? command._sqlForOtherMode : command.sql;
}

/** The same text in the default way of escaping, which is the one that the guard reads. */
export function asRead(text: unknown, { serverStatus = 0 }: { serverStatus?: number }): unknown {
  const isLiteral = typeof text === 'string' && serverStatus & NO_BACKSLASH_ESCAPES;
  return isLiteral ? text.replaceAll('\\', '\\\\') : text;
}

/** mysql2 calls back from its socket, so without this the next query would lose its run. */
export function bindCallbacks(command: Command): void {
  if (command.onResult) command.onResult = inThisContext(command.onResult);
  if (command._streamFactory) command._streamFactory = inThisContext(command._streamFactory);
  intercept(command, 'emit', inThisContext);
}

export function report(command: Command, error: unknown): void {
  if (command.onResult) command.onResult(error);
  else command.emit('error', error);
}

/** Fails the command as the server would. A pool takes its connection back on `end`. */
export function fail(command: Command, error: unknown): Command {
  process.nextTick(() => {
    try {
      report(command, error);
    } finally {
      command.emit('end');
    }
  });
  return command;
}

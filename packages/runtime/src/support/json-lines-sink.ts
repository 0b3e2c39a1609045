import type { WriteStream } from 'fs';
import type { DecisionRecord } from '../enforce/record';
import { AuthzError } from '../errors';

/** The part of a Node writable stream that the sink uses. */
export interface TextStream {
  write(text: string, done: (error?: Error | null) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

export interface SinkOptions {
  /** Records are dropped while this much is waiting to be written. The default is 8 MiB. */
  readonly maxBufferedBytes?: number;
}

/** An `onDecision` callback. */
export interface DecisionSink {
  (record: DecisionRecord): void;
  /** How many records found the buffer full. */
  readonly dropped: number;
  /** Waits for the records so far. Rejects if any write has failed. */
  flush(): Promise<void>;
  /** Flushes, and closes the file. A stream given by the caller stays open. */
  close(): Promise<void>;
}

/** Appends each decision record to a file or stream as one line of JSON. */
export function jsonLinesSink(
  target: string | TextStream,
  options: SinkOptions = {},
): DecisionSink {
  const { maxBufferedBytes = 8 * 1024 * 1024 } = options;
  if (!(maxBufferedBytes > 0)) throw invalid('maxBufferedBytes must be a positive number');
  if (typeof target !== 'string' && typeof target?.write !== 'function') {
    throw invalid('give a file path or a writable stream');
  }
  const file = typeof target === 'string' ? openLog(target) : undefined;
  const stream: TextStream = file ?? (target as TextStream);
  let buffered = 0;
  let dropped = 0;
  let unreported = 0;
  let failure: Error | undefined;
  let written = Promise.resolve();
  let closing: Promise<void> | undefined;

  function fail(error: Error): void {
    if (!failure) warn(`the log cannot be written, and records are lost: ${error.message}`);
    failure ??= error;
  }
  stream.on('error', fail);

  function write(entry: object): void {
    const line = `${JSON.stringify(entry)}\n`;
    const size = Buffer.byteLength(line);
    buffered += size;
    // A stream calls back in order, so the last write stands for all of them.
    written = new Promise((resolve) => {
      const done = (error?: Error | null): void => {
        buffered -= size;
        if (error) fail(error);
        else reportDropped();
        resolve();
      };
      try {
        stream.write(line, done);
      } catch (error) {
        done(error as Error);
      }
    });
  }

  // The gap goes in the log itself, because whoever reads it will not have seen the warning.
  function reportDropped(): void {
    const count = unreported;
    unreported = 0;
    if (count > 0) write({ dropped: count });
  }

  function sink(record: DecisionRecord): void {
    if (closing) throw invalid('it is closed; close it after the last run has ended');
    if (failure) return;
    if (buffered < maxBufferedBytes) return write(record);
    if (dropped++ === 0) warn('the log cannot keep up, so records are being dropped');
    unreported++;
  }

  async function flush(): Promise<void> {
    reportDropped();
    await written;
    if (failure) throw failure;
  }

  async function close(): Promise<void> {
    try {
      await flush();
    } finally {
      if (file) await new Promise((resolve) => file.close(resolve));
    }
  }

  const members = { flush, close: () => (closing ??= close()) };
  return Object.defineProperty(Object.assign(sink, members), 'dropped', {
    get: () => dropped,
  }) as DecisionSink;
}

const invalid = (problem: string): AuthzError =>
  new AuthzError('invalid-use', `jsonLinesSink: ${problem}.`);

const warn = (problem: string): void =>
  process.emitWarning(`jsonLinesSink: ${problem}`, 'AuthzWarning');

/** Opens at once, so that a bad path stops start-up and does not cost a week of records. */
function openLog(path: string): WriteStream {
  // An import of fs would keep the whole package out of Next.js's Edge bundles.
  const { createWriteStream, fstatSync, openSync } = process.getBuiltinModule('fs');
  const fd = openSync(path, 'a');
  const file = createWriteStream(path, { fd });
  if (endsMidLine(path, fstatSync(fd).size)) file.write('\n');
  return file;
}

/** A killed process can leave half a line, which must not swallow the next record. */
function endsMidLine(path: string, size: number): boolean {
  if (size === 0) return false;
  const { closeSync, openSync, readSync } = process.getBuiltinModule('fs');
  const fd = openSync(path, 'r');
  try {
    const last = Buffer.alloc(1);
    readSync(fd, last, 0, 1, size - 1);
    return last.toString() !== '\n';
  } finally {
    closeSync(fd);
  }
}

import type { Revision } from '../store/types';

export interface Sql {
  /** `{schema}` in the text stands for the store's schema. Lists are passed as JSON text. */
  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

/** What a committed change tells every cache. */
export interface ChangeNotice {
  readonly revision: Revision;
  /** Present if nothing but these principals changed. */
  readonly principals?: readonly string[];
}

/** A moment on both clocks: the monotonic one stands still while the machine is suspended. */
export interface Instant {
  readonly monotonic: number;
  readonly wall: number;
}

export interface ChangeObserver {
  changed(notice: ChangeNotice): void;
  /** The store was at `revision` at some time after `asOf`. Without it, nobody else can write. */
  confirmed(revision: Revision, asOf?: Instant): void;
  disconnected(): void;
}

/** `query` serves runs: it has a short timeout, and never queues behind a transaction's lock. */
export interface Database extends Sql {
  readonly location: string;
  readonly schema: string;
  /** A `read` sees one snapshot. In a `write`, each statement sees all that has been committed. */
  transaction<Result>(mode: 'read' | 'write', body: (sql: Sql) => Promise<Result>): Promise<Result>;
  /** Resolves after the first confirmation. */
  watch(observer: ChangeObserver): Promise<void>;
  close(): Promise<void>;
}

export const TRANSACTION_MODES = {
  read: 'isolation level repeatable read, read only',
  write: 'isolation level read committed',
} as const;

export const inSchema = (schema: string, text: string): string =>
  text.replaceAll('{schema}', `"${schema}"`);

/** SQL for the rows of a JSON list of strings, given as parameter number `index`. */
export const listed = (index: number): string =>
  `select jsonb_array_elements_text($${index}::text::jsonb) collate "C"`;

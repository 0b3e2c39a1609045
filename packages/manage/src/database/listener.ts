import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'pg';
import { messageOf, PolicyStoreError, tell } from '../store/errors';
import { type ChangeNotice, type ChangeObserver, inSchema, type Sql } from './database';
import { readRevision } from './migrations';

const RETRY_MS = { first: 50, longest: 2000 };
/** Two heartbeats in a row can be late before the cache is set aside. */
const HEARTBEATS_PER_BOUND = 3;

export interface ListenerOptions {
  readonly location: string;
  /** Also the name of the channel. */
  readonly schema: string;
  readonly maxStaleMs: number;
  createClient(socket: Socket): Client;
  onError(error: Error): void;
}

/** Any role may notify, so a payload is only ever a reason to forget something. */
function parseNotice(payload = ''): ChangeNotice {
  try {
    const { revision, principals } = JSON.parse(payload) as ChangeNotice;
    if (Number.isInteger(revision)) {
      return Array.isArray(principals) ? { revision, principals } : { revision };
    }
  } catch {
    // Treated as a notice that everything changed.
  }
  return { revision: 0 };
}

/**
 * Keeps one connection listening. A heartbeat on it reads the revision, which finds both a
 * connection that has gone silent and a notification that a pooler swallowed.
 */
export class Listener {
  private readonly stopped = new AbortController();

  constructor(
    private readonly observer: ChangeObserver,
    private readonly options: ListenerOptions,
  ) {}

  /** Rejects if the first connection fails. Later ones are retried until `stop`. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.keepListening(resolve).catch(reject);
    });
  }

  stop(): void {
    this.stopped.abort();
  }

  private async keepListening(onConfirmed: () => void): Promise<void> {
    const { signal } = this.stopped;
    let failures: number | undefined;
    while (!signal.aborted) {
      const cause = await this.listen(() => {
        failures = 0;
        onConfirmed();
      });
      this.observer.disconnected();
      if (failures === undefined) throw cause;
      if (failures === 0 && !signal.aborted) this.report(cause);
      const delay = Math.min(RETRY_MS.first * 2 ** failures++, RETRY_MS.longest);
      await sleep(delay * (0.5 + Math.random() / 2), 0, { ref: false });
    }
  }

  /** Resolves to the reason why the connection ended. */
  private async listen(onConfirmed: () => void): Promise<unknown> {
    const { schema, maxStaleMs, createClient } = this.options;
    const socket = new Socket();
    const client = createClient(socket);
    const lost = new AbortController();
    const hangUp = (): void => {
      lost.abort();
      client.end().catch(() => {});
      socket.destroy();
    };
    const sql: Sql = { query: async (text) => (await client.query(inSchema(schema, text))).rows };
    this.stopped.signal.addEventListener('abort', hangUp);
    client.on('error', (error) => lost.abort(error));
    client.on('notification', ({ payload }) => this.observer.changed(parseNotice(payload)));
    try {
      await client.connect();
      await sql.query('listen {schema}');
      for (;;) {
        const asOf = { monotonic: performance.now(), wall: Date.now() };
        this.observer.confirmed(await readRevision(sql), asOf);
        onConfirmed();
        socket.unref();
        await sleep(maxStaleMs / HEARTBEATS_PER_BOUND, 0, { signal: lost.signal, ref: false });
      }
    } catch (error) {
      return lost.signal.reason ?? error;
    } finally {
      this.stopped.signal.removeEventListener('abort', hangUp);
      hangUp();
    }
  }

  private report(cause: unknown): void {
    const message =
      `Lost the policy store at ${this.options.location}: ${messageOf(cause)}. ` +
      'Until it is back, nothing is cached and a run that cannot query it fails.';
    tell(this.options.onError, new PolicyStoreError('unavailable', message, { cause }));
  }
}

import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClientConfig, Pool, PoolClient } from 'pg';
import { messageOf, PolicyStoreError } from '../store/errors';
import { type Database, inSchema, type Sql, TRANSACTION_MODES } from './database';
import { Listener } from './listener';

const CONNECTIONS = { runs: 5, management: 3 };
const MANAGEMENT_TIMEOUT_MS = 120_000;
const CLOSE_TIMEOUT_MS = 1000;

/** Keeps `guard(pg)` off the store's own connections: no policy can allow loading the policies. */
const unguarded = <T extends object>(client: T): T =>
  Object.defineProperty(client, Symbol.for('authzctx.guard.v1'), { value: null });

export interface PostgresOptions {
  readonly schema: string;
  readonly maxStaleMs: number;
  readonly timeoutMs: number;
  onError(error: Error): void;
}

/** The URL without its user, password and parameters, any of which may be secret. */
export function describeUrl(url: string): string {
  const scheme = url.slice(0, url.indexOf('://') + 3);
  const rest = url.slice(scheme.length);
  // An @ after `?name=` may end a password or be inside one, so neither side of it is safe to show.
  if (/\?.*=.*@/s.test(rest)) return `${scheme}…`;
  return scheme + rest.replace(/.*@/s, '').replace(/[?#].*/s, '');
}

export async function openPostgres(url: string, options: PostgresOptions): Promise<Database> {
  const { default: pg } = await import('pg');
  const { schema, timeoutMs } = options;
  const location = describeUrl(url);
  const config: ClientConfig = {
    connectionString: url,
    fallback_application_name: 'authzctx',
    connectionTimeoutMillis: timeoutMs,
    query_timeout: timeoutMs,
    keepAlive: true,
  };
  const sockets = new Set<Socket>();
  function stream(): Socket {
    const socket = new Socket();
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    return socket;
  }
  // A broken connection fails the query that uses it. Unheard, its event would end the process.
  const createPool = (max: number, overrides?: ClientConfig): Pool =>
    unguarded(new pg.Pool({ ...config, ...overrides, max, stream, allowExitOnIdle: true }))
      .on('error', () => {})
      .on('connect', (client) => unguarded(client).on('error', () => {}));
  const runs = createPool(CONNECTIONS.runs);
  const management = createPool(CONNECTIONS.management, {
    query_timeout: MANAGEMENT_TIMEOUT_MS,
    connectionTimeoutMillis: Math.max(timeoutMs, MANAGEMENT_TIMEOUT_MS / 4),
  });
  const sqlOf = (runner: Pool | PoolClient): Sql => ({
    query: async (text, values = []) =>
      (await runner.query(inSchema(schema, text), [...values])).rows,
  });
  let listener: Listener | undefined;

  return {
    ...sqlOf(runs),
    location,
    schema,
    async transaction(mode, body) {
      const client = await management.connect();
      let isReusable = false;
      try {
        // The server lets go of a writer that vanished, whose lock would block every other.
        await client.query(
          `begin ${TRANSACTION_MODES[mode]}; set local jit = off; ` +
            `set local idle_in_transaction_session_timeout = ${MANAGEMENT_TIMEOUT_MS / 2}`,
        );
        const result = await body(sqlOf(client));
        await client.query('commit').catch((cause: unknown) => {
          if (mode === 'read') throw cause;
          const message = `The commit to ${location} was not confirmed (${messageOf(cause)}). The history shows whether the change was saved.`;
          throw new PolicyStoreError('unavailable', message, { cause });
        });
        isReusable = true;
        return result;
      } catch (error) {
        // After any other failure the connection is dropped, which rolls back without waiting.
        if (error instanceof PolicyStoreError && error.code !== 'unavailable') {
          isReusable = await client.query('rollback').then(
            () => true,
            () => false,
          );
        }
        throw error;
      } finally {
        client.release(!isReusable);
      }
    },
    watch(observer) {
      listener = new Listener(observer, {
        ...options,
        location,
        createClient: (socket) =>
          unguarded(
            new pg.Client({
              ...config,
              application_name: 'authzctx listener',
              stream: () => socket,
            }),
          ),
      });
      return listener.start();
    },
    async close() {
      listener?.stop();
      const ended = new AbortController();
      await Promise.race([
        Promise.all([runs.end(), management.end()]),
        sleep(CLOSE_TIMEOUT_MS, 0, { signal: ended.signal }),
      ]);
      ended.abort();
      for (const socket of sockets) socket.destroy();
    },
  };
}

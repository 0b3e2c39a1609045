import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createAuthz, type DecisionRecord, type PolicyStore } from '@authzctx/runtime';
import { PGlite } from '@electric-sql/pglite';
import { createApp } from '../../fixtures/billing/src/app';
import { loadManifest, loadPolicyStore } from '../../fixtures/billing/src/authz';
import { openDatabase } from '../../fixtures/billing/src/database/database';

export type Billing = Awaited<ReturnType<typeof startBilling>>;

/** The sample on loopback, over a seeded database in memory. */
export async function startBilling({ page, store }: { page?: string; store?: PolicyStore } = {}) {
  const records: DecisionRecord[] = [];
  const authz = createAuthz({
    store: store ?? (await loadPolicyStore()),
    onDecision: (record) => void records.push(record),
  });
  const manifest = await loadManifest();
  const pglite = new PGlite();
  const storage = await openDatabase(pglite);
  await storage.reset();
  const server = createApp({ authz, manifest, storage, page }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  async function send(operatorId: string, line: string, json?: object | string) {
    const [method, path] = line.split(' ');
    const response = await fetch(url + path, {
      method,
      headers: { authorization: `Bearer dev-${operatorId}`, 'content-type': 'application/json' },
      body: typeof json === 'string' ? json : JSON.stringify(json),
    });
    const text = await response.text();
    return { status: response.status, body: text && JSON.parse(text) };
  }

  /** Plain SQL, which no policy filters. */
  const rows = async (sql: string) => (await pglite.query<any>(sql)).rows;
  const tables = () =>
    Promise.all(
      ['contracts', 'customers', 'invoices'].map((name) =>
        rows(`select * from ${name} order by id`),
      ),
    );

  async function stop() {
    server.close().closeAllConnections();
    await storage.close();
  }
  return { url, authz, manifest, storage, records, send, rows, tables, stop };
}

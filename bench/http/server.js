// Bundled twice by bundle.js: with the runtime, and without.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
import { PGlite } from '@electric-sql/pglite';
import { createApp } from '../../fixtures/billing/src/app.js';
import { openDatabase } from '../../fixtures/billing/src/database/database.js';
import { hashToken } from '../../fixtures/billing/src/operators/login.js';

const readJson = (name) => JSON.parse(readFileSync(join(process.argv[2], name), 'utf8'));

const pglite = new PGlite();
const storage = await openDatabase(pglite);
await storage.reset();
await pglite.query(`insert into operators values ('tenant', 'north', $1)`, [
  hashToken('dev-tenant'),
]);
for (const table of ['operators', 'customers', 'contracts', 'invoices']) {
  await pglite.query(`update ${table} set provider_id = 'north'`);
}

const policies = readJson('policies.json');
policies.attachments['operator:tenant'] = ['TenantSales', 'TenantAccounts'];
const authz = createAuthz({ store: new MemoryPolicyStore(policies) });
const app = createApp({ authz, manifest: readJson('routes.json'), storage });
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
// A connection is idle for as long as the other contender runs.
server.keepAliveTimeout = 0;

const query = pglite.query.bind(pglite);
const results = new Map();

/** Runs each statement once, which leaves only Express, Kysely and authorization to measure. */
function replay(text, values) {
  const key = `${text} ${values[0]}`;
  if (!results.has(key)) results.set(key, query(text, values));
  return results.get(key);
}

process.on('message', ({ isReplaying }) => {
  if (isReplaying !== undefined) pglite.query = isReplaying ? replay : query;
  const { user, system } = process.cpuUsage();
  process.send(user + system);
});
process.on('disconnect', () => process.exit());

import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { operators } from '../fixtures/billing/src/database/seed';
import { type Billing, startBilling } from './test-support/billing';
import { ROOT, run } from './test-support/shell';

const TENANTS = [
  { tenant: 'north', contract: 'c-1', invoice: 'i-1', customer: 'cu-1', manager: 'sales' },
  { tenant: 'south', contract: 'c-3', invoice: 'i-3', customer: 'cu-3', manager: 'partner' },
];
type Rows = (typeof TENANTS)[number];

/** For each route, valid requests on one tenant's rows. The first is open to anyone who may call it. */
const REQUESTS: Record<string, (rows: Rows) => { id?: string; body?: object }[]> = {
  'GET /health': () => [{}],
  'GET /dashboard': () => [{}],
  'GET /contracts': () => [{}],
  'GET /contracts/:id': ({ contract }) => [{ id: contract }],
  'POST /contracts': ({ customer }) =>
    [undefined, 100].map((margin) => ({
      body: { customerId: customer, plan: 'starter', monthlyFee: 900, margin },
    })),
  'POST /contracts/:id/renew': ({ contract }) => [{ id: contract }],
  'POST /contracts/:id/cancel': ({ contract }) => [{ id: contract }],
  'PUT /contracts/:id/manager': ({ contract, manager }) => [
    { id: contract, body: { operatorId: manager } },
  ],
  'GET /customers': () => [{}],
  'POST /customers': ({ tenant }) => [{ body: { providerId: tenant, name: 'Example Mill' } }],
  'DELETE /customers/:id': ({ tenant }) => [{ id: `spare-${tenant}` }],
  'GET /invoices': () => [{}],
  'POST /invoices/:id/payment': ({ invoice }) => [{ id: invoice }],
  'POST /invoices/:id/correction': ({ invoice }) => [{ id: invoice, body: { amount: 100 } }],
};
const ROUTES = Object.keys(REQUESTS);

const authzctx = (...args: string[]) =>
  run(ROOT, ['node', 'bin/authzctx.js', ...args, 'fixtures/billing']);

let billing: Billing;
let pristine: unknown;

async function reset() {
  await billing.storage.reset();
  await billing.rows(
    `insert into customers values ('spare-north', 'north', 'N'), ('spare-south', 'south', 'S')`,
  );
  pristine = await billing.tables();
}

/** Sends every request of a route as one operator, each to the seeded database. */
async function exercise(route: string, { id: operatorId, providerId }: (typeof operators)[number]) {
  const results = [];
  for (const rows of TENANTS) {
    for (const [index, { id = '', body }] of REQUESTS[route](rows).entries()) {
      billing.records.length = 0;
      const { status } = await billing.send(operatorId, route.replace(':id', id), body);
      const { scopes } = await vi.waitUntil(
        () => billing.records.find((record) => record.route === route),
        { timeout: 60_000, interval: 5 },
      );
      if (status >= 400) expect(await billing.tables()).toEqual(pristine);
      else if (!route.startsWith('GET')) await reset();
      const isOwn = providerId === null || providerId === rows.tenant;
      results.push({ status, scopes, isOwn, isPlain: index === 0 });
    }
  }
  return results;
}

beforeAll(async () => {
  billing = await startBilling();
  await reset();
});
afterAll(() => billing?.stop());

test('check finds nothing', async () => {
  const { stdout } = await authzctx('check');
  expect(stdout).toMatch(/ 0 exempt, 0 unscoped\.\nNo findings/);
});

test('the committed manifest is current', async () => {
  await expect(authzctx('routes', '--check')).resolves.toBeDefined();
});

describe('the inferred manifest', () => {
  let inferred: Record<string, { actions: string[]; optional?: string[]; incomplete?: boolean }>;
  beforeAll(async () => {
    inferred = JSON.parse((await authzctx('routes', '--json')).stdout).routes;
  });

  test('lists every route, each followed to its end', () => {
    expect(Object.keys(inferred).sort()).toEqual(ROUTES.toSorted());
    expect(ROUTES.filter((route) => inferred[route].incomplete)).toEqual([]);
  });

  test.each(ROUTES)('%s has the actions that requests accumulate', async (route) => {
    const results = await exercise(route, operators[0]);
    const used = [...new Set(results.flatMap(({ scopes }) => scopes))];
    const sometimes = used.filter((action) =>
      results.some(({ scopes }) => !scopes.includes(action)),
    );

    expect(results.filter(({ status }) => status >= 300)).toEqual([]);
    expect(inferred[route].actions.toSorted()).toEqual(used.sort());
    expect((inferred[route].optional ?? []).toSorted()).toEqual(sometimes.sort());
  });
});

test.each([
  ['admin', { allowed: 14 }],
  ['auditor', { allowed: 6, denied: 8 }],
  ['sales', { allowed: 1, conditional: 9, denied: 4 }],
  ['accounts', { allowed: 1, conditional: 7, denied: 6 }],
  ['partner', { allowed: 1, conditional: 13 }],
  ['suspended', { allowed: 1, denied: 13 }],
])('the SAT of %s foretells the answers', async (id, expectedCounts) => {
  const sat = (await billing.send(id, 'GET /sat')).body.routes;
  const counts: Record<string, number> = {};

  for (const route of ROUTES) {
    const state = sat[route];
    counts[state] = (counts[state] ?? 0) + 1;
    for (const { status, isOwn, isPlain } of await exercise(
      route,
      operators.find((one) => one.id === id)!,
    )) {
      const what = `${route} is ${state}`;
      // Another tenant's row is not found, and the request ends before it reaches the write.
      if (state === 'denied') expect(isOwn ? [403] : [403, 404], what).toContain(status);
      else if (state === 'allowed' || (isOwn && isPlain)) expect(status, what).toBeLessThan(300);
      else if (!isOwn && !/^GET [^:]*$/.test(route)) expect([403, 404], what).toContain(status);
    }
  }
  expect(counts).toEqual(expectedCounts);
});

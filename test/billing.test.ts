import { AuthzIO } from '@authzctx/runtime';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { InvoiceService } from '../fixtures/billing/src/billing/application/invoice-service';
import { runNightlyJob } from '../fixtures/billing/src/billing/nightly-job';
import { contracts } from '../fixtures/billing/src/database/seed';
import { type Billing, startBilling } from './test-support/billing';

let billing: Billing;
const send: Billing['send'] = (...request) => billing.send(...request);
const idsOf = (items: { id: string }[]) => items.map(({ id }) => id);
const terms = { customerId: 'cu-3', plan: 'starter', monthlyFee: 2_000 };

function runAs(id: string, providerId: string, work: () => Promise<unknown>) {
  return billing.authz.runAuthz(async () => {
    await AuthzIO.setPrincipal(`operator:${id}`, { attributes: { providerId } });
    return work();
  });
}

beforeAll(async () => {
  billing = await startBilling();
});
beforeEach(() => billing.storage.reset());
afterAll(() => billing?.stop());

describe('tenants', () => {
  test("pages are full, and the total counts only the tenant's rows", async () => {
    const pageOf = async (page: number) => {
      const { body } = await send('partner', `GET /contracts?page=${page}&pageSize=3`);
      return [body.total, ...idsOf(body.items)];
    };

    expect(await pageOf(1)).toEqual([7, 'c-19', 'c-15', 'c-13']);
    expect(await pageOf(2)).toEqual([7, 'c-11', 'c-7', 'c-5']);
    expect(await pageOf(3)).toEqual([7, 'c-3']);
    expect(await pageOf(4)).toEqual([7]);
    expect((await send('sales', 'GET /contracts?status=cancelled')).body.total).toBe(2);
    expect((await send('auditor', 'GET /contracts')).body.total).toBe(20);
  });

  test.each([
    ['partner', `provider_id = 'south'`],
    ['accounts', `provider_id = 'north'`],
    ['auditor', 'true'],
  ])('the dashboard and lists of %s cover the rows where %s', async (id, own) => {
    const [expected] = await billing.rows(`select
      (select count(*)::int from contracts where status = 'active' and ${own}) as "activeContracts",
      (select sum(amount)::int from invoices where status = 'open' and ${own}) as outstanding`);
    expect((await send(id, 'GET /dashboard')).body).toEqual(expected);

    for (const table of ['customers', 'invoices']) {
      const rows = await billing.rows(`select id from ${table} where ${own}`);
      expect(idsOf((await send(id, `GET /${table}`)).body).sort()).toEqual(idsOf(rows).sort());
    }
  });

  test("the statements refuse another tenant's row that is presented as one's own", async () => {
    const before = await billing.tables();
    const disguised = { ...contracts[0], providerId: 'south' };
    const repository = billing.storage.contracts;

    await expect(runAs('partner', 'south', () => repository.store(disguised))).rejects.toThrow(
      'no result',
    );
    await runAs('partner', 'south', () => repository.updateStatus(disguised, 'cancelled'));
    expect(await billing.tables()).toEqual(before);
  });
});

test('the margin is in no answer to the partner, and their writes keep it', async () => {
  const shownTo = async (id: string) => [
    ...(await send(id, 'GET /contracts')).body.items,
    (await send(id, 'GET /contracts/c-3')).body,
    (await send(id, 'POST /contracts/c-3/renew')).body,
    (await send(id, 'PUT /contracts/c-3/manager', { operatorId: 'partner' })).body,
    (await send(id, 'POST /contracts', terms)).body,
  ];

  for (const contract of await shownTo('partner')) {
    expect(contract).toHaveProperty('monthlyFee');
    expect(contract).not.toHaveProperty('margin');
  }
  for (const contract of await shownTo('admin')) expect(contract.margin).toBeGreaterThan(0);
  expect((await send('admin', 'GET /contracts/c-3')).body.margin).toBe(contracts[2].margin);
});

test.each<[string, string, number, (object | string)?]>([
  ['nobody', 'GET /health', 200],
  ['nobody', 'GET /contracts', 401],
  ['nobody', 'GET /sat', 401],
  ['partner', 'GET /contracts/c-1', 404],
  ['partner', 'POST /contracts', 403, { ...terms, margin: 0 }],
  ['admin', 'POST /contracts', 201, { ...terms, margin: 0 }],
  ['partner', 'POST /customers', 403, { providerId: 'north', name: 'Example Mill' }],
  ['sales', 'PUT /contracts/c-1/manager', 200, { operatorId: 'sales' }],
  ['sales', 'PUT /contracts/c-1/manager', 409, { operatorId: 'accounts' }],
  ['admin', 'PUT /contracts/c-1/manager', 409, { operatorId: 'partner' }],
  ['admin', 'PUT /contracts/c-1/manager', 409, { operatorId: 'suspended' }],
  ['admin', 'DELETE /customers/cu-1', 409],
  ['admin', 'POST /contracts/c-4/renew', 409],
  ['admin', 'POST /contracts', 400],
  ['admin', 'POST /contracts', 400, '{'],
  ['admin', 'POST /contracts', 400, { ...terms, plan: 'a\0' }],
  ['admin', 'GET /contracts?page=0', 400],
  ['admin', 'GET /contracts?page=1&page=2', 400],
  ['admin', 'GET /contracts?pageSize=101', 400],
  ['admin', 'GET /contracts?status=all', 400],
])('%s: %s answers %i to %j', async (id, line, status, body) => {
  expect((await send(id, line, body)).status).toBe(status);
});

test('a correction that fails leaves the invoice open', async () => {
  const before = await billing.tables();
  const service = new InvoiceService(billing.storage.invoices, billing.storage.transact);

  await expect(runAs('accounts', 'north', () => service.correct('i-1', -1))).rejects.toThrow(
    /check constraint/,
  );
  expect(await billing.tables()).toEqual(before);
});

test('the nightly job bills the active contracts of every tenant, once', async () => {
  expect(await runNightlyJob(billing.authz, billing.storage)).toMatch(/^Issued 18 invoices/);
  expect(await runNightlyJob(billing.authz, billing.storage)).toMatch(/^Issued 0 invoices/);
});

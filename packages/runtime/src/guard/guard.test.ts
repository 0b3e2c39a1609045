import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { query, skipPostgres, startPostgres } from '../../../manage/src/test-support/postgres';
import { authzMiddleware } from '../express';
import { withAuthz } from '../fetch';
import { AuthzIO, createAuthz, MemoryPolicyStore, ScopeAllocator } from '../index';
import { ReadAuthzScopeRepoFilter as Read, WriteAuthzScope as Write } from '../index';
import { runAs, scopesOf } from '../testing';
import { guard } from './index';
import { PlanCache } from './plan-cache';
import { asAdmin, asReader, audited, outcomeOf } from './test-support/runs';

const allocate = (resource: string, tables: string[]) =>
  ScopeAllocator.allocate<any>({
    resource,
    readScope: [`${resource}:read`],
    writeScope: [`${resource}:write`],
    idOf: (row) => row.id,
    tables,
  });
const contractScope = allocate('Contract', ['contracts', 'contract_lines']);
const eventScope = allocate('Event', ['audit.events']);
const ownShop = [{ effect: 'allow', actions: ['Contract:*'], when: { shop: { eq: 1 } } } as const];

describe.skipIf(skipPostgres)('what a statement needs', () => {
  let server, url: string, pool: pg.Pool;
  beforeAll(async () => {
    server = await startPostgres();
    url = await server.createDatabase();
    await query(
      url,
      `create schema audit; create schema private;
       create table contracts (id int, shop int); create table contract_lines (id int);
       create table invoices (id int); create table health_checks (id int);
       create table private.health_checks (id int); create table audit.events (id int);
       create function twice(int) returns int stable language sql as 'select $1 * 2';
       create function mixed(int) returns int stable language sql as 'select 1';
       create function mixed(text) returns int language sql as 'insert into invoices values (9) returning id';
       create function vouched() returns int language sql as 'select 1'`,
    );
    const options = { scopes: [contractScope, eventScope], open: ['health_checks'] };
    pool = guard(new pg.Pool({ connectionString: url }), { ...options, functions: ['vouched'] });
  });
  beforeEach(() =>
    query(url, 'truncate contracts, invoices; insert into contracts values (1, 1), (2, 2)'),
  );
  afterAll(async () => {
    await pool.end();
    await server.stop();
  });
  const count = async (table: string) => (await query(url, `select 1 from ${table}`)).length;
  const contracts = async () => (await pool.query('select * from contracts')).rows;

  test.each([
    ['select * from contracts c join invoices i on true', ['Contract:read', 'invoices:read']],
    ['select (select 1 from public.contract_lines)', ['Contract:read']],
    ['insert into invoices select id from contracts', ['invoices:write', 'Contract:read']],
    ['select 1; delete from INVOICES', ['invoices:write']],
    ['select * from audit.events', ['Event:read']],
    ['select * from private.health_checks', ['health_checks:read']],
    ['select * from pg_stats', ['pg_stats:read']],
    ['do $$ begin end $$', ['Database:write']],
    ["select mixed('writes')", ['Database:write']],
  ])('%s needs %j', async (text, actions) => {
    expect(await scopesOf(() => pool.query(text))).toEqual(actions);
  });

  test.each([
    'select 1',
    'begin; rollback',
    'show timezone',
    'insert into health_checks values (1)',
    'select * from public.health_checks',
    'select oid from pg_type',
    'select twice(2), public.twice(3), vouched()',
  ])('%s needs no run', async (text) => {
    await expect(pool.query(text)).resolves.toBeDefined();
  });

  test('a function that may write is refused to a reader, and says what to do', async () => {
    await expect(asReader(() => pool.query("select mixed('a')"))).rejects.toThrow(
      /denied Database:write.*mixed may write.*`functions`/,
    );
    expect(await count('invoices')).toBe(0);
  });

  test('a write outside an effect needs an unrestricted grant', async () => {
    const direct = runAs({ statements: ownShop }, () => pool.query('delete from contracts'));
    await expect(direct).rejects.toThrow(/unrestricted grant.*writes the table "contracts"/);
    expect(await count('contracts')).toBe(2);
  });

  const inEffect = (effect: () => unknown) =>
    Write.run(contractScope, { entities: [{ id: 1, shop: 1 }] }, effect);

  test("an effect covers its allocator's tables, and no other", async () => {
    const text = 'delete from contracts where id = 1 returning *';
    await runAs({ statements: ownShop }, () => inEffect(() => pool.query(text)));
    expect(await count('contracts')).toBe(1);
    for (const other of ['insert into invoices values (1)', 'drop table contracts']) {
      const run = runAs({ statements: ownShop }, () => inEffect(() => pool.query(other)));
      expect(await outcomeOf(run)).toBe('denied');
    }
    expect([await count('invoices'), await count('contracts')]).toEqual([0, 1]);
  });

  test('an effect does not cover work that outlives it, or a run opened inside it', async () => {
    const wipe = () => pool.query('delete from contracts');
    const late = runAs({ statements: ownShop }, async () => {
      let left;
      await inEffect(async () => void (left = sleep(5).then(wipe)));
      await left;
    });
    expect(await outcomeOf(late)).toBe('denied');
    expect(await outcomeOf(asAdmin(() => inEffect(() => asReader(wipe))))).toBe('denied');
    expect(await count('contracts')).toBe(2);
  });

  test('a restricted read stands only with a wrapper or row filter of its resource', async () => {
    const asTenant = (body: () => unknown) =>
      runAs({ statements: ownShop, allow: ['Event:read'] }, body);
    const wrapped = async () => Read.many(contractScope, await contracts()).filteredValue();
    expect(await asTenant(wrapped)).toEqual([{ id: 1, shop: 1 }]);
    const filtered = () => (AuthzIO.rowFilter(contractScope).take(), contracts());
    expect(await outcomeOf(asTenant(filtered))).toBe('allowed');

    await expect(asTenant(contracts)).rejects.toThrow(/No wrapper or row filter/);
    for (const body of [
      async () => Read.many(eventScope, await contracts()).filteredValue(),
      async () => Read.many(contractScope, await contracts()),
      () => (AuthzIO.rowFilter(contractScope), contracts()),
      async () => Promise.reject(new Error(JSON.stringify(await contracts()))),
    ]) {
      expect(await outcomeOf(asTenant(body))).toBe('denied');
    }
  });

  test('over HTTP, rows that nothing filtered are not sent', async () => {
    const store = new MemoryPolicyStore({ version: 1, policies: { P: { statements: ownShop } } });
    const principal = () => ({ id: 'user:1', policies: ['P'] });
    const options = { authz: createAuthz({ store }), principal };
    const http = express()
      .use(authzMiddleware(options))
      .get('/raw', async (_, response) => void response.json(await contracts()))
      .get('/wrapped', async (_, response) => {
        response.json(Read.many(contractScope, await contracts()).filteredValue());
      })
      .listen(0, '127.0.0.1');
    await once(http, 'listening');
    const base = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
    const [raw, wrapped] = [await fetch(`${base}/raw`), await fetch(`${base}/wrapped`)];
    expect([raw.status, await wrapped.json()]).toEqual([403, [{ id: 1, shop: 1 }]]);
    http.close();

    const handler = withAuthz(options, async () => Response.json(await contracts()));
    expect((await handler(new Request(base))).status).toBe(403);
  });

  test('after a denial, a write that the principal may make is refused', async () => {
    const run = runAs({ allow: ['invoices:*'] }, async () => {
      await contracts().catch(() => {});
      await pool.query('insert into invoices values (1)');
    });
    expect(await outcomeOf(run)).toBe('denied');
    expect(await count('invoices')).toBe(0);
  });

  test('a bypass passes everything, and a run that has ended passes nothing', async () => {
    const authz = createAuthz({ store: new MemoryPolicyStore({ version: 1, policies: {} }) });
    await authz.runAuthzWithoutRequest('job', () => pool.query("select mixed('a')"));
    let left;
    await asAdmin(() => void (left = sleep(5).then(() => pool.query('delete from invoices'))));
    expect(await outcomeOf(left)).toBe('run-ended');
    expect(await count('invoices')).toBe(1);
  });

  test("a store of the application's own may query the guarded client", async () => {
    const statements = [{ effect: 'allow', actions: ['invoices:read'] } as const];
    const load = async () => (await contracts(), [{ name: 'P', policy: { statements } }]);
    const run = createAuthz({ store: { load } }).runAuthz(async () => {
      await AuthzIO.setPrincipal('user:1');
      expect(AuthzIO.scopes()).toEqual([]);
      await contracts();
    });
    expect(await outcomeOf(run)).toBe('denied');
  });

  test('audit mode sends everything, and records where each unwrapped statement came from', async () => {
    const record = await audited([{ effect: 'allow', actions: ['*:read'] }], async () => {
      Read.many(contractScope, await contracts()).filteredValue();
      await inEffect(() => pool.query('delete from contracts'));
      await pool.query('insert into invoices values (1)');
      await pool.query("select mixed('a') from audit.events right join (select 1) x on true");
    });
    const site = expect.stringMatching(/guard\.test\.ts:\d+:\d+$/);
    expect(record.outcome).toBe('denied');
    expect(record.unwrapped).toEqual([
      { actions: ['invoices:write'], table: 'invoices', site },
      { actions: ['Event:read'], table: 'audit.events', site },
      { actions: ['Database:write'], site },
    ]);
    expect([await count('contracts'), await count('invoices')]).toEqual([0, 2]);
  });

  test('guarding twice decides once, under the options of both calls', async () => {
    const twice = guard(new pg.Pool({ connectionString: url }), { open: ['invoices'] });
    const read = () => twice.query('select * from contracts, invoices');
    expect(await scopesOf(read)).toEqual(['contracts:read']);
    expect(guard(twice, { scopes: [contractScope] })).toBe(twice);
    expect(await scopesOf(read)).toEqual(['Contract:read']);
    await twice.end();
  });
});

test.each([
  [{ query() {} }, undefined, /this Object is not a client that it knows\. It knows .*pg 8/],
  [undefined, undefined, /this undefined is not a client/],
  [Promise.resolve(), undefined, /await it first/],
  [new pg.Pool(), { opne: [] }, /unknown option "opne"/],
  [new pg.Pool(), { open: 'a' }, /open must be a list/],
  [new pg.Pool(), { scopes: [undefined] }, /scopes\[0\].*circular import/],
  [new pg.Pool(), { scopes: [contractScope], open: ['contracts'] }, /also a table of Contract/],
  [Object.assign(new pg.Pool(), { newClient: undefined }), {}, /version of pg is not supported/],
])('a mistake stops the start-up: %#', (client, options, message) => {
  expect(() => guard(client as object, options as object)).toThrow(message);
});

test('the cache keeps what is in use, and forgets the rest', () => {
  const made: string[] = [];
  const cache = new PlanCache((text) => (made.push(text), {} as any));
  const long = 'x'.repeat(200_000);
  for (const text of ['once', long, long]) cache.planOf(text);
  for (let n = 0; n < 10_000; n++) for (const text of ['hot', `cold ${n}`]) cache.planOf(text);
  cache.planOf('once');
  const times = (text: string) => made.filter((one) => one === text).length;
  expect([times('hot'), times('once'), times(long)]).toEqual([1, 2, 2]);
});

import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { openPolicyStore } from '../index';
import { actor } from '../test-support/databases';
import { can, largeDocument, SAMPLE } from '../test-support/documents';
import { eventually } from '../test-support/folders';
import { query, skipPostgres, startPostgres } from '../test-support/postgres';
import { startProxy } from '../test-support/proxy';
import { startServer } from '../test-support/server';

/** With no heartbeat for twenty minutes, only a notification can explain a change. */
const PATIENT = { maxStaleMs: 3_600_000, timeoutMs: 100_000 };
const QUESTION = ['operator:2', 'Contract:write'] as const;

describe.skipIf(skipPostgres)('servers on one PostgreSQL', () => {
  let postgres, url, admin;
  beforeAll(async () => void (postgres = await startPostgres()));
  afterAll(() => postgres.stop());
  beforeEach(async () => {
    url = await postgres.createDatabase();
    admin = await openPolicyStore({ url, ...PATIENT });
    await admin.importDocument(SAMPLE, { actor });
    return () => admin.close();
  });

  const edit = (op, principal = 'operator:2') =>
    admin.change({ actor, edits: [{ op, principal, policies: ['Writer'] }] });

  async function proxied() {
    const proxy = await startProxy(url);
    onTestFinished(proxy.close);
    return proxy;
  }

  async function serverBehindProxy(options = {}) {
    const [proxy, server] = [await proxied(), startServer()];
    await server.call('open', { url: proxy.url, ...PATIENT, ...options });
    const mayWrite = (principal: string = QUESTION[0]) =>
      server.call('can', principal, QUESTION[1]);
    const isCaching = () =>
      eventually(async () => {
        await mayWrite();
        const before = proxy.statements.pool;
        await mayWrite();
        expect(proxy.statements.pool).toBe(before);
      });
    return { proxy, mayWrite, isCaching };
  }

  test('three see a detach, and an edit of the policy', async () => {
    const servers = await Promise.all([1, 2, 3].map(() => serverBehindProxy()));
    async function allSay(answer) {
      await eventually(async () =>
        expect(await Promise.all(servers.map(({ mayWrite }) => mayWrite()))).toEqual([
          answer,
          answer,
          answer,
        ]),
      );
      await Promise.all(servers.map(({ isCaching }) => isCaching()));
    }
    await allSay(true);
    await edit('detach');
    await allSay(false);
    await edit('attach');
    await allSay(true);
    await admin.change({
      actor,
      edits: [{ op: 'putPolicy', name: 'Writer', policy: { statements: [] } }],
    });
    await allSay(false);
  });

  test('a revocation made while the listener is disconnected is not missed', async () => {
    const { proxy, mayWrite, isCaching } = await serverBehindProxy();
    await edit('attach', 'token:idle');
    await eventually(async () => expect(await mayWrite('token:idle')).toBe(true));
    await isCaching();
    proxy.set('listener', 'cut');
    await edit('detach');
    await edit('detach', 'token:idle');
    await eventually(async () => expect(await mayWrite()).toBe(false));
    proxy.set('listener', 'open');
    await isCaching();
    expect([await mayWrite(), await mayWrite('token:idle')]).toEqual([false, false]);
  });

  test('a revocation that overtakes a cache fill is not missed', async () => {
    const { proxy, mayWrite } = await serverBehindProxy();
    expect(await mayWrite('token:witness')).toBe(false);
    proxy.set('pool', 'silent');
    const overtaken = mayWrite();
    await eventually(() => expect(proxy.heldBack('pool')).toContain('Contract:write'));
    const edits = [
      { op: 'detach', principal: 'operator:2', policies: ['Writer'] },
      { op: 'attach', principal: 'token:witness', policies: ['Writer'] },
    ];
    await admin.change({ actor, edits });
    // The witness is cached, so its answer stops coming at once only after the notification.
    await eventually(async () => {
      const witness = mayWrite('token:witness');
      const connecting = eventually(() =>
        expect(proxy.heldBack('pool')).toContain('server_version'),
      );
      expect(await Promise.race([witness, connecting.then(() => 'querying')])).toBe('querying');
    });
    proxy.set('pool', 'open');
    expect([await overtaken, await mayWrite()]).toEqual([true, false]);
  });

  test('after maxStaleMs of silence the cache is not used, and runs fail until the link is back', async () => {
    const maxStaleMs = 1500;
    const { proxy, mayWrite, isCaching } = await serverBehindProxy({ maxStaleMs, timeoutMs: 6000 });
    await isCaching();
    for (const role of ['listener', 'pool'] as const) proxy.set(role, 'silent');
    await edit('detach');
    // The bound itself is under test. A slow machine only makes the wait longer.
    await sleep(maxStaleMs + 10);
    await expect(mayWrite()).rejects.toMatchObject({ code: 'store-failed' });
    for (const role of ['listener', 'pool'] as const) proxy.set(role, 'open');
    await isCaching();
    expect(await mayWrite()).toBe(false);
  });

  test('the heartbeat finds a change whose notification never came', async () => {
    const { mayWrite, isCaching } = await serverBehindProxy({ maxStaleMs: 1500 });
    await isCaching();
    await query(
      url,
      `update authzctx.principal set policies = '{}'; update authzctx.state set revision = 9`,
    );
    await eventually(async () => expect(await mayWrite()).toBe(false));
  });

  test('a lost database is reported once, and fails runs closed', async () => {
    const [proxy, errors] = [await proxied(), []];
    const secret = proxy.url.replace('@', ':hunter2@');
    const store = await openPolicyStore({
      url: secret,
      ...PATIENT,
      onError: (error) => errors.push(error.message),
    });
    onTestFinished(store.close);
    expect(await can(store, ...QUESTION)).toBe(true);
    for (const role of ['listener', 'pool'] as const) proxy.set(role, 'cut');
    await eventually(() =>
      expect(errors).toEqual([expect.stringMatching(/^Lost the policy store at postgres:\/\/127/)]),
    );
    await expect(can(store, ...QUESTION)).rejects.toMatchObject({ code: 'store-failed' });
    await expect(openPolicyStore({ url: secret })).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.not.stringContaining('hunter2'),
    });
  });

  test('a policy deleted by hand fails its holders, since it may have been a deny', async () => {
    await query(url, `delete from authzctx.policy where name = 'NoSalary'`);
    await expect(can(admin, 'operator:new', 'Salary:read')).rejects.toThrow(
      /"NoSalary" is missing/,
    );
  });

  test('killing an import midway leaves the old state whole', async () => {
    const [server, blocker] = [startServer(), new pg.Client(url)];
    await Promise.all([server.call('open', { url, ...PATIENT }), blocker.connect()]);
    // The import stops at this lock, with its history and its policies already written.
    await blocker.query('begin; lock authzctx.principal in share mode');
    const importing = expect(
      server.call('importDocument', largeDocument(500, 20), { actor, replace: true }),
    ).rejects.toThrow('ended');
    const waiting = `select from pg_locks where not granted and relation = 'authzctx.principal'::regclass`;
    await eventually(async () => expect(await query(url, waiting)).toHaveLength(1));
    await server.kill();
    await Promise.all([importing, blocker.end()]);
    // A real change waits until the dead import's transaction has ended.
    expect((await admin.change({ actor, edits: [] })).revision).toBe(1);
    expect(await admin.exportDocument()).toEqual(SAMPLE);
    expect((await admin.listHistory()).total).toBe(1);
  });
});

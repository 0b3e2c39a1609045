import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { library } from '../../../../../test/libraries';
import {
  query,
  skipPostgres,
  startPostgres,
  type TestPostgres,
} from '../../../../manage/src/test-support/postgres';
import { AuthzIO, ScopeAllocator } from '../../index';
import { runAs, scopesOf } from '../../testing';
import { guard } from '../index';
import { readSql } from '../sql';
import { testOutcomes } from '../test-support/outcomes';
import { asAdmin, asReader, audited, outcomeOf } from '../test-support/runs';
import { CALLS, ROWS } from './test-support/calls';
import { generate, packageOf, prismaNotes, TABLES } from './test-support/clients';

const pg = library('pg');
const deny = () => expect(() => AuthzIO.requireScope('Other:write')).toThrow();
const asWriter = (body: () => unknown) => runAs({ allow: ['notes:*'] }, body);
const FUNCTIONS = `
  create function twice(n int) returns int language sql immutable as 'select n * 2';
  create function wipe() returns int language sql as 'delete from notes returning 1'`;

let server: TestPostgres;
beforeAll(async () => void (server = skipPostgres ? server : await startPostgres()));
afterAll(() => server?.stop());

describe.skipIf(skipPostgres).each([7, 6] as const)('Prisma %i on PostgreSQL', (version) => {
  const { PrismaPg } = packageOf(version, '@prisma/adapter-pg');
  const opened: any[] = [];
  let [PrismaClient, Prisma, url, db]: any[] = [];
  const sql = (text: string) => query(url, text);
  const ids = async () => (await sql('select id from notes order by id')).map((row) => row.id);
  const newPool = (max = 2) => new pg.Pool({ connectionString: url, max });
  function open(pool = newPool(), options = {}, Class = PrismaClient) {
    const adapter = new PrismaPg(pool, { disposeExternalPool: true });
    const transactionOptions = { maxWait: 60_000, timeout: 60_000 };
    opened.push(new Class({ adapter, transactionOptions, ...options }));
    return opened.at(-1);
  }

  beforeAll(async () => {
    ({ PrismaClient, Prisma } = await generate(version, 'postgresql'));
    url = await server.createDatabase();
    await sql([...TABLES, FUNCTIONS].join(';'));
    db = guard(open());
  });
  beforeEach(() => sql("delete from notes; insert into notes values (1, 'first')"));
  afterAll(() => Promise.all(opened.map((client) => client.$disconnect())));

  const passing = { query: { $allOperations: async ({ args, query }: any) => query(await args) } };
  describe.each(
    Object.entries({
      alone: () => guard(open()),
      'extended before and after, and guarded twice': () =>
        guard(guard(open().$extends(passing)).$extends(passing)),
      'on a guarded pool': () => guard(open(guard(newPool()))),
    }),
  )('%s', (_, make) => testOutcomes(() => ({ ...prismaNotes(make()), unguarded: sql })));

  test('each call is charged to its models, which cover the SQL that it really sends', async () => {
    const logged = guard(open(newPool(), { log: [{ level: 'query', emit: 'event' }] }));
    const sent: string[] = [];
    logged.$on('query', (event: any) => sent.push(event.query));
    const tablesOf = ({ name }: any) => (name === '_PostToTag' ? ['posts', 'tags'] : [name]);
    for (const [expected, calls] of Object.entries(CALLS)) {
      for (const [index, call] of calls.entries()) {
        const label = `${expected} #${index}`;
        await sql(ROWS);
        const scopes = await scopesOf(() => call(logged));
        expect([...scopes].sort().join(' '), label).toBe(expected);
        const { reads, writes } = readSql(sent.splice(0).join(';'), 'postgres');
        expect(reads.length + writes.length, label).toBeGreaterThan(0);
        for (const name of writes.flatMap(tablesOf))
          expect(scopes, label).toContain(`${name}:write`);
        for (const name of reads.flatMap(tablesOf)) expect(expected, label).toContain(`${name}:`);
      }
    }
  });

  test('a refused nested write changes nothing, and is an AuthzError where it is awaited', async () => {
    await sql(ROWS);
    let caught;
    const data = { name: 'new', posts: { deleteMany: {} } };
    const run = runAs({ allow: ['users:*'] }, () =>
      db.user.update({ where: { id: 1 }, data }).catch((error: unknown) => (caught = error)),
    );
    expect(await outcomeOf(run)).toBe('denied');
    expect(caught).toMatchObject({ name: 'AuthzError', code: 'denied', action: 'posts:write' });
    expect(await sql('select name from users, posts where "authorId" = users.id')).toEqual([
      { name: null },
    ]);
  });

  test('a relation in a cursor is charged, though Prisma would reject it', async () => {
    const find = () => db.user.findMany({ cursor: { id: 1, posts: { some: {} } } });
    await expect(runAs({ allow: ['users:*'] }, find)).rejects.toMatchObject({
      action: 'posts:read',
    });
  });

  test('arguments that it cannot follow need Database:write', async () => {
    const hidden = { $type: 'Raw', value: { posts: { deleteMany: {} } } };
    const calls = [
      () => db.user.update({ where: { id: 1 }, data: { toJSON: () => hidden } }),
      () => db.user.update({ where: { id: 1 }, data: { posts: { shred: {} } } }),
      () => db.user.findRaw(),
    ];
    for (const call of calls) {
      await expect(runAs({ allow: ['users:*', 'posts:*'] }, call)).rejects.toMatchObject({
        action: 'Database:write',
      });
    }
  });

  test('a subclass is guarded from outside, or from its constructor', async () => {
    class Service extends PrismaClient {
      add(id: number) {
        return this.note.create({ data: { id } });
      }
    }
    class SelfGuarded extends Service {
      constructor(options: object) {
        super(options);
        guard(this);
      }
    }
    const services = [guard(open(newPool(), {}, Service)), open(newPool(), {}, SelfGuarded)];
    for (const [index, service] of services.entries()) {
      expect(await outcomeOf(asReader(() => service.add(9)))).toBe('denied');
      await asAdmin(() => service.add(index + 2));
    }
    expect(await ids()).toEqual([1, 2, 3]);
  });

  test('an extension that rewrites the arguments or the operation is decided on the result', async () => {
    const base = open();
    const rewritten = base.$extends({
      query: {
        note: {
          findMany: ({ args, query, __internalParams }: any) =>
            query(args, { ...__internalParams, action: 'deleteMany' }),
          findFirst: () => base.note.deleteMany(),
        },
        user: { findMany: ({ query }: any) => query({ include: { posts: true } }) },
      },
    });
    guard(base);
    expect(await outcomeOf(asReader(() => rewritten.note.findMany()))).toBe('denied');
    expect(await outcomeOf(asReader(() => rewritten.note.findFirst()))).toBe('denied');
    expect(await scopesOf(() => rewritten.user.findMany())).toEqual(['users:read', 'posts:read']);
    expect(await ids()).toEqual([1]);
    await asAdmin(() => rewritten.note.findMany());
    expect(await ids()).toEqual([]);
  });

  test('no member of an array transaction runs when one is refused', async () => {
    const add = (id: number) => db.note.create({ data: { id } });
    for (const refused of [() => db.user.deleteMany(), () => db.$queryRaw`select wipe()`]) {
      const run = asWriter(() => db.$transaction([add(2), refused(), add(3)]));
      expect(await outcomeOf(run)).toBe('denied');
    }
    expect(await ids()).toEqual([1]);
  });

  test('an array transaction stays one while the catalogue is asked', async () => {
    const fresh = guard(open());
    const add = (id: number) => fresh.note.create({ data: { id } });
    const clash = asWriter(() =>
      fresh.$transaction([add(2), fresh.$queryRaw`select twice(1)`, add(1)]),
    );
    await expect(clash).rejects.toMatchObject({ code: 'P2002' });
    expect(await ids()).toEqual([1]);
  });

  test('an array transaction rolls back after a denial that comes while it runs', async () => {
    const run = asWriter(async () => {
      const sent = db.$transaction([db.note.deleteMany(), db.$executeRaw`select 1`]);
      await new Promise((resolve) => setImmediate(resolve));
      deny();
      await sent;
    });
    expect(await outcomeOf(run)).toBe('denied');
    expect(await ids()).toEqual([1]);
  });

  test('the catalogue is asked inside a transaction that holds the only connection', async () => {
    const single = guard(open(newPool(1)));
    const run = asWriter(() =>
      single.$transaction((tx: any) =>
        Promise.all([
          tx.$queryRaw`update notes set body = twice(2) returning id`,
          // It must not overtake the statement that waits.
          tx.$queryRaw`select body from notes`,
        ]),
      ),
    );
    expect(await run).toEqual([[{ id: 1 }], [{ body: '4' }]]);
    expect(await outcomeOf(asReader(() => single.$queryRaw`select wipe()`))).toBe('denied');
    expect(await ids()).toEqual([1]);
  });

  test('a raw COMMIT after a denial rolls back', async () => {
    const run = asWriter(() =>
      db.$transaction(async (tx: any) => {
        await tx.note.deleteMany();
        deny();
        await tx.$executeRawUnsafe('commit');
      }),
    );
    expect(await outcomeOf(run)).toBe('denied');
    expect(await ids()).toEqual([1]);
  });

  test.runIf(version === 7)(
    'a denial caught around a nested transaction undoes the outer one',
    async () => {
      const nested = (inner: (tx: any) => unknown) =>
        db.$transaction(async (tx: any) => {
          await tx.note.deleteMany();
          await tx.$transaction(inner).catch(() => {});
        });
      expect(await outcomeOf(asWriter(() => nested((tx) => tx.user.deleteMany())))).toBe('denied');
      expect(await ids()).toEqual([1]);
      await asWriter(() => nested((tx) => tx.note.create({ data: { id: 2 } })));
      expect(await ids()).toEqual([2]);
    },
  );

  test('findUnique is still batched across runs, without those that are refused', async () => {
    const logged = guard(open(guard(newPool()), { log: [{ level: 'query', emit: 'event' }] }));
    const sent: string[] = [];
    logged.$on('query', (event: any) => sent.push(event.params));
    const find = (id: number) => () => logged.note.findUnique({ where: { id } });
    const runs = [runAs({ allow: [] }, find(7)), asReader(find(1)), asAdmin(find(2))];
    expect(await Promise.all(runs.map(outcomeOf))).toEqual(['denied', 'allowed', 'allowed']);
    expect(await runs[1]).toEqual({ id: 1, body: 'first' });
    expect(sent).toEqual([expect.stringMatching(/^\["?1"?,"?2"?[,\]]/)]);
  });

  test("a log listener runs as the query's caller, with no pass of its own", async () => {
    const logged = guard(open(newPool(), { log: [{ level: 'query', emit: 'event' }] }));
    const direct = guard(newPool());
    let attempt;
    logged.$on('query', () => (attempt = outcomeOf(direct.query('delete from notes'))));
    await outcomeOf(asReader(() => logged.note.count()));
    expect(await attempt).toBe('denied');
    await direct.end();
  });

  test('options take either name, for model and raw queries alike', async () => {
    const scope = ScopeAllocator.allocate({
      resource: 'Person',
      readScope: ['Person:read'],
      writeScope: ['Person:write'],
      idOf: (row: any) => row.id,
      tables: ['User'],
    });
    const named = guard(open(guard(newPool())), { scopes: [scope], open: ['Note', 'tags'] });
    const calls = [
      () => named.user.count(),
      () => named.$queryRaw(Prisma.sql`select 1 from ${Prisma.raw('public.users')}`),
      () => named.$queryRawUnsafe('select 1 from users where id = $1', 1),
    ];
    for (const call of calls) expect(await scopesOf(call)).toEqual(['Person:read']);
    // With no run, and over a pool that knows nothing of `open`.
    await named.$transaction([named.$executeRaw`delete from notes`, named.tag.count()]);
    await named.note.create({ data: { id: 5 } });
    expect(await ids()).toEqual([5]);
    await expect(named.user.count()).rejects.toMatchObject({ code: 'no-run' });
  });

  test('audit mode names the line, even in production', async () => {
    const quiet = guard(open(newPool(), { errorFormat: 'minimal' })).$extends(passing);
    const line = Number(/:(\d+):\d+\)?\n/.exec(new Error().stack!)![1]);
    const build = () => quiet.user.count();
    const { unwrapped, outcome } = await audited([], async () => {
      await build();
      await quiet.$transaction([quiet.$executeRaw`delete from notes`]);
      await quiet.$transaction(async (tx: any) => {
        await tx.note.create({ data: { id: 2 } });
      });
    });
    expect(unwrapped?.map(({ site }) => site?.replace(/:\d+$/, ''))).toEqual(
      [1, 4, 6].map((offset) => `${import.meta.filename}:${line + offset}`),
    );
    expect([outcome, await ids()]).toEqual(['denied', [2]]);
  });

  test('a second loaded copy of the runtime adds its options, and nothing else', async () => {
    const client = guard(open(guard(newPool())));
    vi.resetModules();
    const copy = await import('../index');
    expect(copy.guard).not.toBe(guard);
    copy.guard(client, { open: ['tags'] });
    await client.tag.count();
    expect(await outcomeOf(asReader(() => client.note.deleteMany()))).toBe('denied');
    expect(await asReader(() => copy.guard(open(guard(newPool()))).note.count())).toBe(1);
  });

  test('a client that is not guarded is refused by a guarded pool', async () => {
    const bare = open(guard(newPool()));
    const calls = [
      () => bare.note.deleteMany(),
      () => bare.$transaction([bare.note.deleteMany(), bare.note.count()]),
    ];
    for (const call of calls)
      await expect(asAdmin(call)).rejects.toThrow('Guard the Prisma client');
    expect(await ids()).toEqual([1]);
  });

  test('a version or a provider that it does not know is an error at start-up', () => {
    const like = (changes: object) => () => guard(Object.assign(open(), changes));
    expect(like({ _clientVersion: '8.0.0' })).toThrow('Prisma 8.0.0 is not supported');
    expect(like({ _activeProvider: 'mongodb' })).toThrow('provider mongodb is not supported');
    expect(like({ _requestHandler: {} })).toThrow('it has no request');
  });

  // Last, since it cannot be undone.
  describe.runIf(version === 6)('under guard(pg)', () => {
    beforeAll(() => void guard(pg));
    testOutcomes(() => ({ ...prismaNotes(guard(open())), unguarded: sql }));
    test('a client that is not guarded is refused', async () => {
      await expect(asAdmin(() => open().note.count())).rejects.toThrow('Guard the Prisma client');
    });
  });
});

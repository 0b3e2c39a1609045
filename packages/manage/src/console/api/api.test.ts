import { beforeEach, describe, expect, test } from 'vitest';
import { createConsole } from '..';
import { ENDPOINTS } from './endpoints';
import { allow, deny, manifest } from '../test-support/sample';
import { listen, principalInCookie, send, useSampleStore } from '../test-support/server';

const world = useSampleStore();
const MANAGE = 'authzctx:managePolicies';
let url: string;
let records: any[];

beforeEach(async () => {
  records = [];
  url = await listen(
    createConsole({
      store: world.store,
      manifest,
      actions: ['Report:export'],
      onDecision: (record) => records.push(record),
      principal: (request) =>
        request.headers.cookie === 'user=named'
          ? { id: 'operator:named', policies: ['Root'] }
          : principalInCookie(request),
    }),
  );
});

const as = (user: string, path: string, body?: object) =>
  send(`${url}/api/${path}`, { headers: { cookie: `user=${user}` }, body });
const edit = (user: string, ...edits: object[]) => as(user, 'changes', { edits });
const attach = (principal, ...policies) => ({ op: 'attach', principal, policies });
const detach = (principal, ...policies) => ({ op: 'detach', principal, policies });
const revisionOf = async (name) => (await world.store.getPolicy(name))?.revision ?? 0;
const put = async (name, ...statements) => ({
  op: 'putPolicy',
  name,
  policy: { statements },
  expectedRevision: await revisionOf(name),
});
const setUp = (...edits) => world.store.change({ actor: 'test:setup', edits });

describe('authorization', () => {
  test.each([...ENDPOINTS])(
    '%s refuses a stranger, and a holder of *:read',
    async (path, { method }) => {
      const body = method === 'POST' ? {} : undefined;
      expect((await send(url + path, { body })).status).toBe(401);
      const refused = await as('reader', path.slice('/api/'.length), body);
      expect([refused.status, refused.body.code]).toEqual([403, 'denied']);
      expect(refused.body.message).not.toContain('ReadOnly');
    },
  );

  test('a viewer reads, and can neither save nor preview', async () => {
    expect((await as('auditor', 'session')).body).toMatchObject({ canManage: false });
    expect((await as('auditor', 'policies')).body.total).toBe(5);
    const edits = [attach('operator:auditor', 'Administrator')];
    expect((await as('auditor', 'changes', { edits })).status).toBe(403);
    expect((await as('auditor', 'changes', { edits, dryRun: true })).status).toBe(403);
    expect((await world.store.getPrincipal('operator:auditor')).policies).toHaveLength(2);
  });

  test('each request is one run, with a record', async () => {
    await as('admin', 'policies');
    await as('reader', 'policies');
    expect(records).toMatchObject([
      { principal: 'operator:admin', scopes: [MANAGE], outcome: 'allowed', mode: 'enforce' },
      { principal: 'operator:reader', scopes: ['authzctx:viewPolicies'], outcome: 'denied' },
    ]);
  });

  test('a limited grant is not enough, and a revoked one ends at once', async () => {
    await setUp(
      await put('Some', allow([MANAGE], { resourceIds: ['x'] })),
      attach('operator:a', 'Some'),
    );
    expect((await as('a', 'policies')).status).toBe(403);
    await edit('admin', attach('operator:a', 'Administrator'));
    expect((await edit('a', detach('operator:a', 'Administrator'))).status).toBe(200);
    expect((await as('a', 'policies')).status).toBe(403);
  });
});

describe('the last administrator', () => {
  const removals = {
    'a detach': async () => [detach('operator:admin', 'Administrator')],
    'a narrower policy': async () => [await put('Administrator', allow(['*:read']))],
    'a condition': async () => [
      await put('Administrator', allow(['*'], { when: { a: { eq: 1 } } })),
    ],
    'a deny': async () => [await put('No', deny(['authzctx:*'])), attach('operator:admin', 'No')],
    'a deletion': async () => [
      {
        op: 'deletePolicy',
        name: 'Administrator',
        detach: true,
        expectedRevision: await revisionOf('Administrator'),
      },
    ],
  };

  test.each(Object.entries(removals))('is not removed by %s', async (_, edits) => {
    const before = await world.store.exportDocument();
    for (const dryRun of [true, false]) {
      const { status, body } = await as('admin', 'changes', { edits: await edits(), dryRun });
      expect([status, body.code]).toEqual([409, 'last-administrator']);
    }
    expect(await world.store.exportDocument()).toEqual(before);
  });

  test('is not removed by a revert', async () => {
    const { revision } = (await edit('admin', attach('operator:b', 'Administrator'))).body;
    await edit('b', detach('operator:admin', 'Administrator'));
    expect((await as('b', 'changes', { revert: revision })).body.code).toBe('last-administrator');
  });

  test('survives two who step down at once', async () => {
    await setUp(attach('operator:b', 'Administrator'));
    const answers = await Promise.all(
      ['admin', 'b'].map((user) => edit(user, detach(`operator:${user}`, 'Administrator'))),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  test('is protected when only the application names its policy', async () => {
    await setUp(await put('Root', allow(['*'])), detach('operator:admin', 'Administrator'));
    await setUp(await put('No', deny(['*'])));
    const deletion = {
      op: 'deletePolicy',
      name: 'Root',
      expectedRevision: await revisionOf('Root'),
    };
    for (const removal of [await put('Root'), deletion, attach('operator:named', 'No')]) {
      expect((await edit('named', removal)).body.code).toBe('last-administrator');
    }
    const many = [...'abcdef', 'named'].map((name) => attach(`operator:${name}`, 'No'));
    await setUp(...[...'abcdef', 'named'].map((name) => attach(`operator:${name}`, 'ReadOnly')));
    expect((await edit('named', ...many)).body.code).toBe('last-administrator');
    expect((await edit('named', await put('Root', allow([MANAGE])))).body.applied).toBe(true);
    await edit('named', attach('operator:named', 'Administrator'));
    expect((await edit('named', await put('Root'))).body.applied).toBe(true);
  });
});

describe('changes', () => {
  test('a dry run shows who loses what, and a save records the caller', async () => {
    const edits = [await put('ReadOnly', allow(['*:read']), deny(['Invoice:read']))];
    const preview = (await as('admin', 'changes', { edits, dryRun: true })).body;
    expect(preview).toMatchObject({ applied: false, diff: { widens: false } });
    expect(preview.diff.groups.flatMap(({ sample }) => sample).sort()).toEqual([
      'operator:auditor',
      'operator:reader',
    ]);
    await as('admin', 'changes', { edits, reason: 'Why', expectedRevision: preview.revision });
    const history = (await as('admin', 'history?type=policy&name=ReadOnly&limit=1')).body;
    expect(history.items).toMatchObject([{ actor: 'operator:admin', reason: 'Why' }]);
  });

  test('a stale edit is refused', async () => {
    const stale = await put('Sales', allow(['mine']));
    await setUp(await put('Sales', allow(['theirs'])));
    const { status, body } = await edit('admin', stale);
    expect([status, body.conflicts]).toMatchObject([409, [{ type: 'policy', name: 'Sales' }]]);
  });

  test.each([
    [{ edits: [], dryrun: true }, /Unknown key "dryrun"/],
    [{ edits: [], actor: 'operator:other' }, /Unknown key "actor"/],
    [{ edits: [], keepHolderOf: [] }, /Unknown key "keepHolderOf"/],
    [{ edits: [], dryRun: 'yes' }, /"dryRun" must be true or false/],
    [{ edits: [null] }, /"edits" must be a list of objects/],
    [{ edits: [], revert: 1 }, /either/],
    [{ edits: [{ op: 'putPolicy', name: 'A', policy: { statements: [] } }] }, /expectedRevision/],
    [{ edits: [{ op: 'putPolicy', name: 'A', policy: {}, expectedRevision: 0 }] }, /statements/],
    [{ edits: [attach('nokind', 'Sales')] }, /kind:name/],
    [[], /JSON object/],
  ])('%j is a bad request', async (body, message) => {
    expect(await as('admin', 'changes', body)).toMatchObject({
      status: 400,
      body: { message: expect.stringMatching(message) },
    });
  });

  test.each(['..', 'a/b?c#d', '__proto__', '100%', ' '])(
    'a policy can be named %j',
    async (name) => {
      await edit('admin', await put(name, allow(['x'])), attach('operator:x', name));
      expect((await as('admin', `policy?${new URLSearchParams({ name })}`)).body.name).toBe(name);
      const question = { principal: 'operator:x', action: 'x' };
      expect((await as('admin', 'simulate', question)).body.verdict).toBe('allowed');
    },
  );
});

describe('reading', () => {
  test('lists are searched and paged', async () => {
    const first = (await as('admin', 'principals?search=OPERATOR:A&limit=1')).body;
    const query = new URLSearchParams({ search: 'OPERATOR:A', limit: '1', cursor: first.next });
    const second = (await as('admin', `principals?${query}`)).body;
    expect([first.total, first.items[0].id, second.items[0].id, second.next]).toEqual([
      2,
      'operator:admin',
      'operator:auditor',
      undefined,
    ]);
  });

  test.each([
    ['policies?limit=ten', 400],
    ['policies?limit=0', 400],
    ['matrix?limit=51', 400],
    ['history?type=user&name=a', 400],
    ['principal?id=nokind', 400],
    ['policy', 400],
    ['policy?name=Missing', 404],
    ['policy?name=%00', 404],
    ['history-items?id=999999999999', 404],
  ])('%s answers %i', async (path, status) => {
    expect((await as('admin', path)).status).toBe(status);
  });

  test('the session offers the actions of the routes and of the option', async () => {
    expect((await as('admin', 'session')).body.actions).toEqual(
      expect.arrayContaining(['Invoice:write', 'Report:export']),
    );
  });

  test('the matrix has a state for each principal and route', async () => {
    const { routes, items } = (await as('admin', 'matrix')).body;
    const column = routes.findIndex(({ name }) => name === 'PUT /contracts/:id');
    expect(items.map(({ states }) => states[column])).toEqual([
      'allowed',
      'denied',
      'denied',
      'conditional',
    ]);
    await setUp({ op: 'setDefaults', kind: 'token', policies: ['Administrator'] });
    expect((await as('admin', 'matrix?search=token:new')).body.items[0].states[column]).toBe(
      'allowed',
    );
  });
});

describe('the simulator', () => {
  const [north, south] = [{ providerId: 'north' }, { providerId: 'south' }];
  const write = { action: 'Contract:write', attributes: north };

  test.each([
    [{ action: 'Invoice:read' }, 'denied', []],
    [write, 'conditional', ['Sales 0 may-decide', 'LegalHold 0 may-decide']],
    [{ ...write, resourceId: 'c-7' }, 'denied', ['LegalHold 0 decides', 'Sales 0 overridden']],
    [
      { ...write, resourceId: 'c-1', fields: north },
      'allowed',
      ['Sales 0 decides', 'LegalHold 0 no-effect'],
    ],
    [
      { ...write, resourceId: 'c-1', fields: south },
      'denied',
      ['Sales 0 no-effect', 'LegalHold 0 no-effect'],
    ],
    [
      { action: 'Contract:read', policies: ['ReadOnly'] },
      'allowed',
      ['ReadOnly 0 decides', 'Sales 1 hides', 'Sales 0 no-effect'],
    ],
  ])('answers %j', async (question, verdict, roles) => {
    const { body } = await as('auditor', 'simulate', { principal: 'operator:sales', ...question });
    expect(body.verdict).toBe(verdict);
    expect(body.statements.map((one) => `${one.policy} ${one.index} ${one.role}`)).toEqual(roles);
  });

  test.each([{ principal: 'x' }, { action: '*' }, { policies: ['Typo'] }, { fields: [] }])(
    'refuses %j',
    async (fault) => {
      const question = { principal: 'operator:sales', action: 'a', ...fault };
      expect((await as('admin', 'simulate', question)).status).toBe(400);
    },
  );
});

import { describe, expect, test } from 'vitest';
import { PolicyConflictError } from '../index';
import { actor, onEachDatabase } from '../test-support/databases';
import { allow, can, deny, SAMPLE } from '../test-support/documents';

const attach = (principal, ...policies) => ({ op: 'attach', principal, policies });
const detach = (principal, ...policies) => ({ op: 'detach', principal, policies });
const put = (name, policy) => ({ op: 'putPolicy', name, policy });
const actionsOf = (regions) => regions.map(({ action }) => action);

onEachDatabase((store) => {
  const change = (edits, options = {}) => store().change({ actor, edits, ...options });
  const held = async (id) => (await store().getPrincipal(id)).policies;
  const refused = (promise, code) => expect(promise).rejects.toMatchObject({ code });

  test('a batch is one history entry, with who, when, before and after', async () => {
    const result = await change([put('New', allow('A:b')), attach('token:1', 'New')], {
      reason: 'why',
    });
    expect(result).toMatchObject({
      applied: true,
      counts: { policies: 1, principals: 1, defaults: 0 },
    });
    const entry = await store().getHistoryEntry(result.revision);
    expect(entry).toEqual({
      id: result.revision,
      at: expect.stringMatching(/Z$/),
      actor,
      reason: 'why',
      counts: result.counts,
      items: [
        { type: 'policy', name: 'New', before: null, after: allow('A:b') },
        { type: 'principal', name: 'token:1', before: null, after: ['New'] },
      ],
    });
    expect(Math.abs(Date.parse(entry.at) - Date.now())).toBeLessThan(600_000);
    expect(await can(store(), 'token:1', 'A:b')).toBe(true);
  });

  test('a refused batch, a dry run and a change of nothing leave no trace', async () => {
    const { total } = await store().listHistory();
    await refused(change([attach('token:1', 'Admin'), attach('token:2', 'Nope')]), 'not-found');
    const dry = await change([attach('token:1', 'Admin')], { dryRun: true });
    expect(dry).toMatchObject({
      applied: false,
      diff: { widens: true, groups: [{ sample: ['token:1'] }] },
    });
    expect(await change([attach('operator:1', 'Admin'), detach('token:7', 'Admin')])).toMatchObject(
      {
        applied: false,
        unchanged: ['operator:1', 'token:7'],
      },
    );
    expect(await store().exportDocument()).toEqual(SAMPLE);
    expect((await store().listHistory()).total).toBe(total);
  });

  test('of two edits from one revision, exactly one is saved', async () => {
    const { revision } = await store().getPolicy('Writer');
    const results = await Promise.allSettled(
      ['A:a', 'B:b'].map((action) =>
        change([{ ...put('Writer', allow(action)), expectedRevision: revision }]),
      ),
    );
    const winner = results.findIndex(({ status }) => status === 'fulfilled');
    const { reason } = results[1 - winner];
    expect(reason).toBeInstanceOf(PolicyConflictError);
    expect(reason.conflicts).toEqual([
      {
        type: 'policy',
        name: 'Writer',
        expected: revision,
        actual: results[winner].value.revision,
      },
    ]);
    expect((await store().getPolicy('Writer')).policy).toEqual(allow(['A:a', 'B:b'][winner]));
  });

  test('revision 0 means new, and the store has a revision too', async () => {
    await refused(change([{ ...put('Admin', allow('A:a')), expectedRevision: 0 }]), 'conflict');
    await refused(change([{ ...attach('operator:3', 'Admin'), expectedRevision: 0 }]), 'conflict');
    const { revision } = await change([], { dryRun: true });
    await change([{ ...attach('token:1', 'Writer'), expectedRevision: 0 }], {
      expectedRevision: revision,
    });
    await refused(
      change([attach('token:2', 'Writer')], { expectedRevision: revision }),
      'conflict',
    );
  });

  test('a policy in use is deleted only with detach', async () => {
    await refused(change([{ op: 'deletePolicy', name: 'Writer' }]), 'in-use');
    await refused(change([{ op: 'deletePolicy', name: 'NoSalary' }]), 'in-use');
    await refused(
      change([put('X', allow('a')), attach('a:b', 'X'), { op: 'deletePolicy', name: 'X' }]),
      'in-use',
    );
    await change([{ op: 'deletePolicy', name: 'ReadOnly', detach: true }]);
    expect([await held('operator:2'), await held('operator:new')]).toEqual([
      ['Writer'],
      ['NoSalary'],
    ]);
  });

  test.each([
    [[put('a\0b', allow('a'))], {}, /"a\\u0000b" must not hold a NUL/],
    [[attach('user:\ud800', 'Admin')], {}, /half a surrogate pair/],
    [[put('\uFEFFAdmin', allow('a'))], {}, /byte-order mark/],
    [[put('語'.repeat(1000), allow('a'))], {}, /2000 bytes/],
    [[attach('42', 'Admin')], {}, /form kind:name/],
    [
      [put('P', { statements: [{ effect: 'allow', actions: ['a'], wen: {} }] })],
      {},
      /P.statements\[0\].wen/,
    ],
    [[{ ...attach('a:b', 'Admin'), expectedRevison: 1 }], {}, /unknown key "expectedRevison"/],
    [[{ op: 'setDefaults', kind: '*', policies: [] }], {}, /no : or \*/],
    [[null], {}, /op must be one of/],
    [[attach('a:b', 'Admin')], { dryrun: true }, /unknown key "dryrun"/],
    [[attach('a:b', 'Admin')], { dryRun: 'yes' }, /true or false/],
    [[attach('a:b', 'Admin')], { actor: '' }, /actor/],
  ])('refuses bad input %#', async (edits, options, message) => {
    await expect(change(edits, options)).rejects.toMatchObject({
      code: 'invalid',
      message: expect.stringMatching(message),
    });
  });

  describe('defaults', () => {
    test('detaching the last policy does not bring them back; forgetting does, and says so', async () => {
      expect((await change([detach('operator:2', 'ReadOnly', 'Writer')])).diff.widens).toBe(false);
      expect(await can(store(), 'operator:2', 'Contract:read')).toBe(false);
      const { diff } = await change([{ op: 'forgetPrincipal', principal: 'operator:2' }]);
      expect(actionsOf(diff.groups[0].gains)).toEqual(['*:read']);
      expect(await can(store(), 'operator:2', 'Contract:read')).toBe(true);
    });

    test('a first attach keeps a default deny, and a first detach takes a default away', async () => {
      await change([attach('operator:8', 'Admin'), detach('operator:9', 'ReadOnly')]);
      expect(await can(store(), 'operator:8', 'Salary:read')).toBe(false);
      expect(await held('operator:9')).toEqual(['NoSalary']);
    });

    test('changing them shows in the diff and reaches a cached principal', async () => {
      expect(await can(store(), 'operator:new', 'Salary:read')).toBe(false);
      const { diff } = await change([
        { op: 'setDefaults', kind: 'operator', policies: ['ReadOnly'] },
      ]);
      expect(diff).toMatchObject({ widens: true, groups: [], defaults: [{ kind: 'operator' }] });
      expect(await can(store(), 'operator:new', 'Salary:read')).toBe(true);
    });
  });

  describe('keepHolderOf', () => {
    const keep = { keepHolderOf: ['Policy:read', 'Policy:write'] };
    const restricted = { statements: [{ effect: 'allow', actions: ['*'], resourceIds: ['1'] }] };

    test.each([
      [[detach('operator:1', 'Admin')]],
      [[{ op: 'forgetPrincipal', principal: 'operator:1' }]],
      [[{ op: 'deletePolicy', name: 'Admin', detach: true }]],
      [[put('Admin', allow('Policy:read'))]],
      [[put('Admin', restricted)]],
      [[put('Stop', deny('Policy:write')), attach('operator:1', 'Stop')]],
      [[detach('operator:1', 'Admin'), { op: 'setDefaults', kind: 'ghost', policies: ['Admin'] }]],
    ])('refuses to lose the last holder %#', async (edits) => {
      await refused(change(edits, { ...keep, dryRun: true }), 'last-holder');
      await refused(change(edits, keep), 'last-holder');
    });

    test('allows a handover, and changes while there is no holder yet', async () => {
      await change([detach('operator:1', 'Admin'), attach('operator:3', 'Admin')], keep);
      await change([detach('operator:3', 'Admin')]);
      expect((await change([attach('token:1', 'Writer')], keep)).applied).toBe(true);
    });

    test('two administrators cannot remove each other at once', async () => {
      for (let round = 0; round < 5; round++) {
        const ids = ['operator:1', 'operator:3'];
        await change(ids.map((id) => attach(id, 'Admin')));
        const results = await Promise.allSettled(
          ids.map((id) => change([detach(id, 'Admin')], keep)),
        );
        expect(results.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['last-holder']);
        expect((await store().getPolicy('Admin')).holders).toBe(1);
      }
    });
  });

  describe('revert', () => {
    test('undoes a whole import, as a change that can be undone', async () => {
      const other = {
        version: 1,
        policies: { Admin: allow('A:a'), B: allow('b') },
        attachments: { 'a:b': ['B'] },
      };
      const { revision } = await store().importDocument(other, { actor, replace: true });
      const undone = await store().revert(revision, { actor });
      expect(await store().exportDocument()).toEqual(SAMPLE);
      expect((await store().getHistoryEntry(undone.revision)).reverts).toBe(revision);
      await store().revert(undone.revision, { actor });
      expect(await store().exportDocument()).toEqual(other);
    });

    test('is refused until later edits of the same thing are undone', async () => {
      const first = await change([put('Writer', allow('A:a'))]);
      const second = await change([put('Writer', allow('B:b'))]);
      await change([attach('token:1', 'Writer')]);
      await refused(store().revert(first.revision, { actor }), 'conflict');
      await store().revert(second.revision, { actor });
      await store().revert(first.revision, { actor });
      expect((await store().getPolicy('Writer')).policy).toEqual(SAMPLE.policies.Writer);
      expect(await held('token:1')).toEqual(['Writer']);
    });

    test('keeps a policy that has been attached since, and the last holder', async () => {
      const created = await change([put('Boss', allow('Boss:act'))]);
      const attached = await change([attach('token:1', 'Boss'), detach('operator:1', 'Admin')]);
      await refused(store().revert(created.revision, { actor }), 'in-use');
      await store().revert(attached.revision, { actor });
      const second = await change([attach('token:2', 'Admin')]);
      await change([detach('operator:1', 'Admin')]);
      await refused(store().revert(second.revision, { actor, keepHolderOf: ['a'] }), 'last-holder');
      await refused(store().revert(1e9, { actor }), 'not-found');
    });
  });
});

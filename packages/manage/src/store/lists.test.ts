import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diffAccess } from '../access/access-diff';
import { actor, onEachDatabase } from '../test-support/databases';
import { allow, largeDocument, SAMPLE } from '../test-support/documents';

async function everyPage(list, request) {
  const items = [];
  for (let page = await list(request); ; page = await list({ ...request, cursor: page.next })) {
    items.push(...page.items);
    if (page.next !== undefined) continue;
    expect(items).toHaveLength(page.total);
    return items;
  }
}

const NAMES = ['A', 'B', 'C', 'D'];
const statement = fc.record(
  {
    effect: fc.constantFrom('allow', 'allow', 'deny'),
    actions: fc.subarray(['a:r', 'a:w', 'b:r', 'a:*', '*:r'], { minLength: 1, maxLength: 2 }),
    resourceIds: fc.subarray(['1', '2']),
  },
  { requiredKeys: ['effect', 'actions'], noNullPrototype: true },
);
const policy = fc.array(statement, { maxLength: 2 }).map((statements) => ({ statements }));
const document = fc.record({
  version: fc.constant(1),
  policies: fc.record(Object.fromEntries(NAMES.map((name) => [name, policy]))),
  attachments: fc.dictionary(fc.constantFrom('u:1', 'u:2', 'u:3', 'v:1'), fc.subarray(NAMES)),
  defaults: fc.dictionary(fc.constant('u'), fc.subarray(NAMES)),
});

onEachDatabase((store) => {
  test('policies come with their holders, and are found by name, description or action', async () => {
    const found = async (search) =>
      (await everyPage(store().listPolicies, { search, limit: 1 })).map(({ name }) => name);
    expect(await found('')).toEqual(['Admin', 'NoSalary', 'ReadOnly', 'Writer']);
    expect(await found('PRÜFER')).toEqual(['ReadOnly']);
    expect(await found('contract:')).toEqual(['Writer']);
    for (const text of ['%', '_', "'", '\0', 'effect']) expect(await found(text)).toEqual([]);
    expect(await store().getPolicy('ReadOnly')).toEqual({
      name: 'ReadOnly',
      policy: SAMPLE.policies.ReadOnly,
      revision: expect.any(Number),
      holders: 1,
      defaultFor: ['operator'],
    });
    expect(await store().getPolicy('readonly\0')).toBeUndefined();
  });

  test('principals are paged, searched and filtered by policy', async () => {
    const large = largeDocument(120, 10);
    await store().importDocument(large, { actor, replace: true });
    const found = async (request) =>
      (await everyPage(store().listPrincipals, { limit: 7, ...request })).map(({ id }) => id);
    const ids = Object.keys(large.attachments).sort();
    expect(await found({})).toEqual(ids);
    expect(await found({ search: 'OR:11' })).toEqual(ids.filter((id) => id.includes('or:11')));
    expect(await found({ policy: 'Policy3' })).toEqual(
      ids.filter((id) => large.attachments[id].includes('Policy3')),
    );
    for (const request of [{ cursor: 'x' }, { limit: 0 }, { limit: '1; --' }, { serch: 'a' }]) {
      await expect(store().listPrincipals(request)).rejects.toMatchObject({ code: 'invalid' });
    }
  });

  test('a principal that is not listed shows its defaults', async () => {
    expect(await store().getPrincipal('operator:9')).toEqual({
      id: 'operator:9',
      policies: ['NoSalary', 'ReadOnly'],
      revision: 0,
    });
    expect(await store().listDefaults()).toMatchObject([
      { kind: 'operator', policies: ['NoSalary', 'ReadOnly'] },
    ]);
  });

  test('history is newest first, and found by actor, reason or what it touched', async () => {
    const grant = async (ids, options) => {
      const edits = ids.map((principal) => ({ op: 'attach', principal, policies: ['Writer'] }));
      return (await store().change({ actor, edits, ...options })).revision;
    };
    const ids = Array.from({ length: 8 }, (_, index) => `robot:${index}`);
    const [first, second] = [
      await grant(ids, { actor: 'user:Zoë' }),
      await grant(['robot:x'], { reason: 'Audit' }),
    ];
    const found = async (request) =>
      (await everyPage(store().listHistory, { limit: 1, ...request })).map(({ id }) => id);
    expect(await found({ search: 'robot' })).toEqual([second, first]);
    expect(await found({ search: 'ZOË' })).toEqual([first]);
    expect(await found({ search: 'audit' })).toEqual([second]);
    expect(await found({ about: { type: 'principal', name: 'robot:7' } })).toEqual([first]);
    expect((await store().getHistoryEntry(first)).items).toHaveLength(5);
    const items = await everyPage((request) => store().listHistoryItems(first, request), {
      limit: 3,
    });
    expect(items.map(({ name }) => name)).toEqual(ids);
  });

  test('an import keeps what the document leaves out, unless it replaces', async () => {
    const part = { version: 1, policies: { X: allow('x') }, attachments: { 'operator:2': ['X'] } };
    await store().importDocument(part, { actor });
    expect(await store().exportDocument()).toEqual({
      ...SAMPLE,
      policies: { ...SAMPLE.policies, ...part.policies },
      attachments: { ...SAMPLE.attachments, ...part.attachments },
    });
    await store().importDocument(part, { actor, replace: true });
    expect(await store().exportDocument()).toEqual(part);
  });

  test('the grouped diff says of each principal what the diff of two files says', async () => {
    const effectsOf = ({ gains, losses, liftedDenies, addedDenies }) => ({
      gains,
      losses,
      liftedDenies,
      addedDenies,
    });
    const property = fc.asyncProperty(
      document,
      document,
      fc.boolean(),
      async (before, other, keepLists) => {
        const after = keepLists
          ? { ...before, policies: { ...before.policies, A: other.policies.A } }
          : other;
        await store().importDocument(before, { actor, replace: true });
        const { diff } = await store().importDocument(after, {
          actor,
          replace: true,
          dryRun: true,
        });
        const expected = diffAccess(before, after);
        const principals = expected.changes.filter(({ kind }) => kind === 'principal');
        expect(diff.widens).toBe(expected.widens);
        expect(
          Object.fromEntries(
            diff.groups.flatMap((group) => group.sample.map((id) => [id, effectsOf(group)])),
          ),
        ).toEqual(Object.fromEntries(principals.map((each) => [each.name, effectsOf(each)])));
      },
    );
    await fc.assert(property, { seed: 11, numRuns: 40 });
  });
});

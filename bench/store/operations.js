import { expectEqual } from '../support/error.js';

const allow = (...actions) => ({ statements: [{ effect: 'allow', actions }] });

/** What a console asks of the store: a name, the call, and the count that its answer must hold. */
function operationsOn(store, document) {
  const ids = Object.keys(document.attachments);
  const holders = ids.filter((id) => document.attachments[id].includes('Policy1')).length;
  const total = async (page) => (await page).total;
  async function affected(...edits) {
    const { diff } = await store.change({ actor: 'bench', dryRun: true, edits });
    return diff.groups.reduce((sum, { count }) => sum + count, diff.omitted + diff.uncompared);
  }
  const put = (name) => ({ op: 'putPolicy', name, policy: allow('Report:view') });
  return [
    [
      'List policies, with holder counts',
      () => total(store.listPolicies()),
      Object.keys(document.policies).length,
    ],
    ['Search policies', () => total(store.listPolicies({ search: 'model1:read' })), 1],
    ['List principals', () => total(store.listPrincipals()), ids.length],
    [
      'Search principals',
      () => total(store.listPrincipals({ search: '99' })),
      ids.filter((id) => id.includes('99')).length,
    ],
    ["List a policy's holders", () => total(store.listPrincipals({ policy: 'Policy1' })), holders],
    ['List history', () => total(store.listHistory()), 1],
    ['Search history', () => total(store.listHistory({ search: 'operator:99' })), 1],
    [
      'Dry run: attach',
      () => affected({ op: 'attach', principal: 'token:1', policies: ['Base'] }),
      1,
    ],
    [`Dry run: edit a policy with ${holders} holders`, () => affected(put('Policy1')), holders],
    ['Dry run: edit a policy that everyone holds', () => affected(put('Base')), ids.length],
  ];
}

/** Milliseconds by operation, taken in turns. */
export async function measureOperations(store, document, rounds) {
  const operations = operationsOn(store, document);
  const times = Object.fromEntries(operations.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, call, expected] of operations) {
      const started = performance.now();
      expectEqual(name, await call(), expected);
      times[name].push(performance.now() - started);
    }
  }
  return times;
}

/** Milliseconds to load the policies of a thousand principals, each for a first and second time. */
export async function measureLoads(store, document) {
  const sample = Object.entries(document.attachments).slice(-1000);
  const times = { 'Load, cold': [], 'Load, warm': [] };
  for (const [principalId, names] of sample) {
    for (const taken of Object.values(times)) {
      const started = performance.now();
      const loaded = await store.load({ principalId, policies: [] });
      taken.push(performance.now() - started);
      expectEqual(principalId, loaded.map(({ name }) => name).join(), names.join());
    }
  }
  return times;
}

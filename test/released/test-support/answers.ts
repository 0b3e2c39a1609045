// What is asked of a release when it is recorded, and of today's code in the tests.

const PRINCIPALS = ['user:1', 'user:2', 'user:3', 'user:zoë', 'user:new', 'job:new', 'other:new'];
const ACTIONS = ['Book:read', 'Book:write', 'Book:lend', 'Export:write', 'Salary:read'];
const BOOKS = [
  { id: 1, branch: 7, price: 5, status: 'open', lostAt: null, cost: 1 },
  { id: 2, branch: 7, price: 50, status: 'open', lostAt: null, cost: 2 },
  { id: 3, branch: 8, price: 5, status: 'open', lostAt: null, cost: 3 },
  { id: 4, branch: 7, price: 5, status: 'void', lostAt: null, cost: 4 },
  { id: 5, branch: 7, price: 5, status: 'open', lostAt: '2020', cost: 5 },
  { id: 6, branch: 7, price: null, status: null, lostAt: null, cost: 6 },
  { id: 9, branch: 7, price: 5, status: 'open', lostAt: null, cost: 9 },
];

/** What `ask` gives in a run of each principal. */
export async function asEveryone({ AuthzIO, createAuthz }, store, ask) {
  const answers = {};
  for (const id of PRINCIPALS) {
    await createAuthz({ store })
      .runAuthz(async () => {
        await AuthzIO.setPrincipal(id, { attributes: { branch: 7 } });
        ask((answers[id] = {}));
      })
      .catch((error) => {
        if (error.code !== 'denied') throw error;
        answers[id].denied = error.action;
      });
  }
  return answers;
}

export function decisionsOf(runtime, store) {
  const { AuthzIO, ReadAuthzScopeRepoFilter, ScopeAllocator } = runtime;
  const scope = ScopeAllocator.allocate({
    resource: 'Book',
    readScope: ['Book:read'],
    writeScope: ['Book:write'],
    idOf: (book) => book.id,
  });
  return asEveryone(runtime, store, (answer) => {
    answer.can = ACTIONS.filter((action) => AuthzIO.can(action));
    const books = ReadAuthzScopeRepoFilter.many(scope, BOOKS).filteredValue();
    answer.reads = books.map((book) => `${book.id}: ${Object.keys(AuthzIO.mask(scope, book))}`);
    const writable = AuthzIO.rowFilter(scope, 'write');
    answer.writes = BOOKS.filter((book) => writable.matches(book)).map((book) => book.id);
  });
}

/** All that a store can be asked to list. */
export async function contentsOf(store) {
  const history = await store.listHistory();
  const search = { search: 'ZOË' };
  return {
    document: await store.exportDocument(),
    policies: await store.listPolicies(),
    principals: await store.listPrincipals(),
    defaults: await store.listDefaults(),
    history,
    historyItems: await Promise.all(history.items.map(({ id }) => store.listHistoryItems(id))),
    found: [
      (await store.listPolicies({ search: 'PRÜFER' })).items.map(({ name }) => name),
      (await store.listPrincipals(search)).items.map(({ id }) => id),
      (await store.listHistory(search)).items.map(({ id }) => id),
    ],
  };
}

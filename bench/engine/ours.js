import {
  AuthzIO,
  createAuthz,
  MemoryPolicyStore,
  ReadAuthzScopeRepoFilter,
  ScopeAllocator,
  WriteAuthzScope,
} from '@authzctx/runtime';
import { interned, USER } from './workload.js';

const statementOf = ({ effect, type, verb, ids, ownTenant }) => ({
  effect,
  actions: [`${type}:${verb}`],
  ...(ids && { resourceIds: ids }),
  ...(ownTenant && { when: { tenant: { eq: { principal: 'tenant' } } } }),
});

export function documentOf(policies) {
  const named = policies.map((rules, n) => [`Role${n}`, { statements: rules.map(statementOf) }]);
  return {
    version: 1,
    policies: Object.fromEntries(named),
    attachments: { [USER.id]: named.map(([name]) => name) },
  };
}

export const memoryStoreOf = (policies) => new MemoryPolicyStore(documentOf(policies));

export const scopeOf = (type) =>
  ScopeAllocator.allocate({
    resource: type,
    readScope: [interned(`${type}:read`)],
    writeScope: [interned(`${type}:write`)],
    idOf: (row) => row.id,
  });

/** Gives a function that runs a body in a run of its own. */
export function runnerOf(store, { policies, onDecision } = {}) {
  const authz = createAuthz({ store, onDecision });
  return (body, id = USER.id, tenant = USER.tenant) =>
    authz.runAuthz(async () => {
      await AuthzIO.setPrincipal(id, { policies, attributes: { tenant } });
      return body();
    });
}

function stepOf({ type, verb, action, row }) {
  if (!row) return () => AuthzIO.requireScope(action);
  const scope = scopeOf(type);
  if (verb === 'read') return () => ReadAuthzScopeRepoFilter.one(scope, row).filteredValue();
  return () => WriteAuthzScope.run(scope, { entities: [row] }, () => row).value;
}

/** A body that adds each question's scope as an application would, and throws at a denial. */
export function requestOf(questions) {
  const steps = questions.map(stepOf);
  return () => {
    for (const step of steps) step();
  };
}

export async function isAllowed(inRun, question) {
  try {
    await inRun(requestOf([question]));
    return true;
  } catch (error) {
    if (error.code === 'denied') return false;
    throw error;
  }
}

import { AuthzIO, createAuthz, MemoryPolicyStore, ScopeAllocator } from '../index';

export const scope = ScopeAllocator.allocate<{ id?: string | number }>({
  resource: 'Doc',
  readScope: ['Doc:read'],
  writeScope: ['Doc:write'],
  idOf: (doc) => doc.id,
});
export const store = new MemoryPolicyStore({
  version: 1,
  policies: {
    All: { statements: [{ effect: 'allow', actions: ['*'] }] },
    Read: { statements: [{ effect: 'allow', actions: ['*:read'] }] },
    One: { statements: [{ effect: 'allow', actions: ['Doc:*'], resourceIds: ['1'] }] },
    NotTwo: { statements: [{ effect: 'deny', actions: ['Doc:*'], resourceIds: [2] }] },
  },
  attachments: {
    'u:admin': ['All'],
    'u:reader': ['Read'],
    'u:one': ['One'],
    'u:most': ['All', 'NotTwo'],
  },
});

export function world(policyStore: any = store, mode?: any) {
  const records: any[] = [];
  const authz = createAuthz({
    store: policyStore,
    mode,
    onDecision: (record) => records.push(record),
  });
  const as = (name: string, body: () => any, options?: any) =>
    authz.runAuthz(async () => {
      await AuthzIO.setPrincipal(`u:${name}`, options);
      return body();
    });
  return { authz, records, as };
}
export const code = (promise: Promise<unknown>) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );

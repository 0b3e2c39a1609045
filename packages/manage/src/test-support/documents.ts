import { AuthzIO, createAuthz, type PolicyStore } from '@authzctx/runtime';

export const allow = (...actions: string[]) => ({
  statements: [{ effect: 'allow' as const, actions }],
});
export const deny = (...actions: string[]) => ({
  statements: [{ effect: 'deny' as const, actions }],
});

export const SAMPLE = {
  version: 1,
  policies: {
    Admin: allow('*'),
    NoSalary: deny('Salary:*'),
    ReadOnly: { description: 'Für Prüfer', ...allow('*:read') },
    Writer: allow('Contract:write'),
  },
  defaults: { operator: ['NoSalary', 'ReadOnly'] },
  attachments: { 'operator:1': ['Admin'], 'operator:2': ['ReadOnly', 'Writer'], 'operator:3': [] },
} as const;

/** Asks through a real run. */
export function can(store: PolicyStore, principal: string, action: string, policies?: string[]) {
  return createAuthz({ store }).runAuthz(async () => {
    await AuthzIO.setPrincipal(principal, { policies });
    return AuthzIO.can(action);
  });
}

/** Everyone holds `Base` and two other policies. Nearly every principal's pair is different. */
export function largeDocument(principals: number, policies: number) {
  const others = policies - 1;
  const names = Array.from({ length: others }, (_, index) => `Policy${index}`);
  return {
    version: 1,
    policies: {
      Base: allow('Dashboard:view'),
      ...Object.fromEntries(
        names.map((name, index) => [name, allow(`Model${index}:read`, `Model${index}:write`)]),
      ),
    },
    attachments: Object.fromEntries(
      Array.from({ length: principals }, (_, index) => {
        const pair = [index % others, (index + 1 + Math.floor(index / others)) % others];
        return [`operator:${index}`, ['Base', ...new Set(pair.map((each) => names[each]))].sort()];
      }),
    ),
  };
}

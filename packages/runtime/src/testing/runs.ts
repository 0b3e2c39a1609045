import type { Action } from '../decide/action';
import type { NamedPolicy, Statement } from '../decide/document';
import { AuthzIO } from '../enforce/authz-io';
import { createAuthz } from '../enforce/create-authz';
import { MemoryPolicyStore } from '../manage/memory-store';
import type { PolicyStore } from '../manage/store';
import type { PrincipalOptions } from '../support/principal';

export interface TestPrincipal extends PrincipalOptions {
  /** The default is `test:principal`. */
  readonly id?: string;
  /** Action patterns allowed on every resource. */
  readonly allow?: readonly string[];
  readonly statements?: readonly Statement[];
  /** A policy document that supplies attachments and named policies. */
  readonly document?: unknown;
}

/** Runs `body` in a real, enforced run. */
export async function runAs<T>(who: TestPrincipal, body: () => T | PromiseLike<T>): Promise<T> {
  const { id = 'test:principal', allow = [], statements = [], document, ...options } = who;
  const base = new MemoryPolicyStore(document ?? { version: 1, policies: {} });
  const allowed: Statement[] = allow.length > 0 ? [{ effect: 'allow', actions: allow }] : [];
  const own: NamedPolicy = { name: 'runAs', policy: { statements: [...statements, ...allowed] } };
  const store: PolicyStore = {
    load: async (request) => [
      ...(await base.load(request)),
      ...(request.principalId === id ? [own] : []),
    ],
  };
  return createAuthz({ store }).runAuthz(async () => {
    await AuthzIO.setPrincipal(id, options);
    return body();
  });
}

/** The actions that `body` uses when everything is allowed, in order of first use. */
export function scopesOf(body: () => unknown): Promise<Action[]> {
  return runAs({ allow: ['*'] }, async () => {
    await body();
    return AuthzIO.scopes();
  });
}

/** Rejects unless `body` uses exactly these actions, in any order. */
export async function assertScopes(
  expected: readonly Action[],
  body: () => unknown,
): Promise<void> {
  const actual = await scopesOf(body);
  const unused = expected.filter((action) => !actual.includes(action));
  const unexpected = actual.filter((action) => !expected.includes(action));
  if (unused.length === 0 && unexpected.length === 0) return;
  const lines = [
    ...unused.map((action) => `  expected but not used: ${action}`),
    ...unexpected.map((action) => `  used but not expected: ${action}`),
  ];
  throw new Error(`The call's scopes differ:\n${lines.join('\n')}`);
}

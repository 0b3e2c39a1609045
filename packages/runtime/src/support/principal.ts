import { isName } from '../decide/action';
import { assertPrincipalId } from '../decide/composing';
import { type PolicySet, sharedPolicySet } from '../decide/policy-set';
import { AuthzError } from '../errors';
import type { PolicyRequest, PolicyStore } from '../manage/store';

export interface PrincipalOptions {
  /** Policies held in addition to those that the store attaches to the principal. */
  readonly policies?: readonly string[];
  readonly attributes?: Readonly<Record<string, unknown>>;
}

export interface Principal {
  /** `kind:name` */
  readonly id: string;
  readonly attributes: Readonly<Record<string, unknown>>;
}

export function describePrincipal(id: string, options: PrincipalOptions): Principal {
  assertPrincipalId(id);
  const { policies = [], attributes } = options ?? {};
  const hasStray = Object.keys(options ?? {}).some(
    (key) => key !== 'policies' && key !== 'attributes',
  );
  if (hasStray || !Array.isArray(policies) || !policies.every(isName)) {
    throw new AuthzError(
      'invalid-use',
      'The options of setPrincipal are { policies?: string[], attributes?: object }.',
      { principal: id },
    );
  }
  // Freezing a bare `{ ...attributes }` makes V8 build a new hidden class every time.
  const copy = { __proto__: Object.prototype, ...attributes };
  return Object.freeze({ id, attributes: Object.freeze(copy) });
}

export async function loadPolicies(store: PolicyStore, request: PolicyRequest): Promise<PolicySet> {
  const principal = request.principalId;
  let set: PolicySet;
  try {
    set = sharedPolicySet(await store.load(request));
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new AuthzError(
      'store-failed',
      `Could not load the policies of ${principal}. Check the policy store: ${reason}`,
      { principal, cause },
    );
  }
  return requireNamed(set, request);
}

export function requireNamed(set: PolicySet, request: PolicyRequest): PolicySet {
  const principal = request.principalId;
  const unknown = request.policies.filter((name) => !set.names.has(name));
  if (unknown.length === 0) return set;
  throw new AuthzError(
    'unknown-policy',
    `${principal} holds ${unknown.map((name) => JSON.stringify(name)).join(', ')}, which the ` +
      'policy store does not have. Add the policy, or correct the name given to setPrincipal.',
    { principal },
  );
}

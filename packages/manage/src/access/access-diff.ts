import type { PolicyDocument } from '@authzctx/runtime';
import { attachedTo, keysOf, own } from './document';
import { AccessComparison, hasEffects, statusOf, widens } from './effects';
import type { PolicyAccessChange } from './types';

export interface AccessChange extends PolicyAccessChange {
  /**
   * A `policy` stands for whoever is given its name in `setPrincipal`, and `defaults` for every
   * principal of that kind that is not listed.
   */
  readonly kind: 'principal' | 'policy' | 'defaults';
}

export interface AccessDiff {
  /** When false, no principal gains anything, whichever policy names they are given. */
  readonly widens: boolean;
  readonly changes: readonly AccessChange[];
}

/** Who gains and loses what: each attached principal, each kind's defaults and each policy. */
export function diffAccess(before: PolicyDocument, after: PolicyDocument): AccessDiff {
  const comparison = new AccessComparison(before.policies, after.policies);
  const policies = keysOf(before.policies, after.policies).flatMap((name): AccessChange[] => {
    const change = comparison.ofPolicy(name);
    return change ? [{ kind: 'policy', ...change }] : [];
  });
  const defaults = keysOf(before.defaults, after.defaults).map((name): AccessChange => {
    const [had, has] = [own(before.defaults, name), own(after.defaults, name)];
    const effects = comparison.effectsOf(had ?? [], has ?? []);
    return { kind: 'defaults', name, status: statusOf(had, has), ...effects };
  });
  const principals = keysOf(before.attachments, after.attachments).map((name): AccessChange => {
    const status = statusOf(own(before.attachments, name), own(after.attachments, name));
    const effects = comparison.effectsOf(attachedTo(before, name), attachedTo(after, name));
    return { kind: 'principal', name, status, ...effects };
  });
  const changes = [...policies, ...[...defaults, ...principals].filter(hasEffects)];
  return { widens: changes.some(widens), changes };
}

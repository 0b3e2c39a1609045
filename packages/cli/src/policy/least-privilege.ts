import { createHash } from 'node:crypto';
import type { Policy, PolicyDocument } from '@authzctx/runtime';
import { attachedTo } from '../../../manage/src/access/document';
import { explainAccess } from '../../../manage/src/access/explain';
import type { Activity, Traffic, Use } from './traffic';

/** An action that the traffic needs and the suggestion does not give. */
export interface Withheld {
  readonly principal: string;
  readonly action: string;
  readonly reason: 'refused-elsewhere' | 'limited' | 'denied-by-base' | 'wildcard';
}

export interface Suggestion {
  readonly document: PolicyDocument;
  readonly withheld: readonly Withheld[];
  /** Names given to `setPrincipal` that had to be defined, as empty policies. */
  readonly emptyPolicies: readonly string[];
  readonly suggested: { readonly policies: number; readonly principals: number };
}

export interface SuggestionSettings {
  /** Kept as it is. Only what it lacks is added. */
  readonly base?: PolicyDocument;
  /** Also grant what would change the result of a check that is enforced already. */
  readonly acceptChanges?: boolean;
}

export function leastPrivilege(traffic: Traffic, settings: SuggestionSettings = {}): Suggestion {
  const { base = { version: 1, policies: {} }, acceptChanges = false } = settings;
  const policies = new Map(Object.entries(base.policies));
  const attachments = new Map(Object.entries(base.attachments ?? {}));
  const emptyPolicies = [...traffic.policyNames].filter((name) => !policies.has(name)).sort();
  for (const name of emptyPolicies) policies.set(name, { statements: [] });

  const withheld: Withheld[] = [];
  const suggested: string[] = [];
  for (const principal of [...traffic.principals.keys()].sort()) {
    const activities = [...(traffic.principals.get(principal)?.values() ?? [])];
    const actions: string[] = [];
    for (const action of [...new Set(activities.flatMap(({ uses }) => [...uses.keys()]))].sort()) {
      const need = needOf(base, principal, action, activities);
      const changesCheck = need === 'refused-elsewhere' || need === 'limited';
      if (need === 'grant' || (changesCheck && acceptChanges)) actions.push(action);
      else if (need !== 'nothing') withheld.push({ principal, action, reason: need });
    }
    if (actions.length === 0) continue;
    const name = define(policies, { statements: [{ effect: 'allow', actions }] });
    attachments.set(principal, [...attachedTo(base, principal), name]);
    suggested.push(name);
  }
  return {
    document: {
      ...base,
      policies: Object.fromEntries(policies),
      attachments: Object.fromEntries(attachments),
    },
    withheld,
    emptyPolicies,
    suggested: { policies: new Set(suggested).size, principals: suggested.length },
  };
}

function needOf(
  base: PolicyDocument,
  principal: string,
  action: string,
  activities: readonly Activity[],
): 'nothing' | 'grant' | Withheld['reason'] {
  const unmet = new Set<Use>();
  let isRefused = false;
  let isDenied = false;
  for (const { names, uses } of activities) {
    if (!uses.has(action)) continue;
    const { verdict, statements } = explainAccess(base, { principal, action, policies: names });
    for (const use of uses.get(action) ?? []) {
      const isMet =
        verdict === 'allowed' ||
        (verdict === 'conditional' && (use === 'used' || use === 'limited'));
      if (use === 'refused') isRefused = true;
      if (use === 'refused' || isMet) continue;
      unmet.add(use);
      isDenied ||= statements.some(({ effect }) => effect === 'deny');
    }
  }
  if (unmet.size === 0) return 'nothing';
  // In a policy it would be a pattern, and allow more than itself.
  if (action.includes('*')) return 'wildcard';
  if (isDenied) return 'denied-by-base';
  if (isRefused) return 'refused-elsewhere';
  const wasLimited = activities.some(({ uses }) => uses.get(action)?.has('limited'));
  return wasLimited && !unmet.has('answered') ? 'limited' : 'grant';
}

/** Named after its content, so that equal needs share it and a longer log does not rename it. */
function define(policies: Map<string, Policy>, policy: Policy): string {
  const text = JSON.stringify(policy);
  let name = `Suggested-${createHash('sha256').update(text).digest('hex').slice(0, 8)}`;
  while (policies.has(name) && JSON.stringify(policies.get(name)) !== text) name += '+';
  policies.set(name, policy);
  return name;
}

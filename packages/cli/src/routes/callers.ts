import type { PolicyDocument } from '@authzctx/runtime';
import type { RouteNeeds, RouteState } from '@authzctx/runtime/sat';
import { policiesNamed } from '../../../manage/src/access/document';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { routeState } from '../../../runtime/src/decide/routes';

export type Callers = (needs: RouteNeeds) => Record<RouteState, string[]>;

/** Sorts the attached principals by their state. With none attached, each policy stands for its holders. */
export function callersIn(document: PolicyDocument): Callers {
  const { policies, attachments = {}, defaults = {} } = document;
  const unlisted = Object.entries(defaults).map(
    ([kind, names]) => [`any other ${kind}`, names] as const,
  );
  const attached = [...Object.entries(attachments), ...unlisted];
  const holders =
    attached.length > 0 ? attached : Object.keys(policies).map((name) => [name, [name]] as const);
  const groups = new Map<string, { set: PolicySet; holders: string[] }>();
  for (const [holder, names] of holders) {
    const key = JSON.stringify(names);
    const group = groups.get(key) ?? {
      set: new PolicySet(policiesNamed(document, names)),
      holders: [],
    };
    groups.set(key, group);
    group.holders.push(holder);
  }
  return (needs) => {
    const states = [...groups.values()].map((group) => ({
      ...group,
      state: routeState(needs, group.set),
    }));
    const having = (wanted: RouteState): string[] =>
      states.flatMap((group) => (group.state === wanted ? group.holders : []));
    return {
      allowed: having('allowed'),
      conditional: having('conditional'),
      denied: having('denied'),
    };
  };
}

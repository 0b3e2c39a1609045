import type { PolicyDocument } from '@authzctx/runtime';
import type { RouteNeeds, RouteState } from '@authzctx/runtime/sat';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { routeState } from '../../../runtime/src/decide/routes';

export type Callers = (needs: RouteNeeds) => Record<RouteState, string[]>;

/** Sorts the attached principals by their state. With none attached, each policy stands for its holders. */
export function callersIn({ policies, attachments = {}, defaults = {} }: PolicyDocument): Callers {
  const named = new Map(Object.entries(policies).map(([name, policy]) => [name, { name, policy }]));
  const unlisted = Object.entries(defaults).map(
    ([kind, names]) => [`any other ${kind}`, names] as const,
  );
  const attached = [...Object.entries(attachments), ...unlisted];
  const holders =
    attached.length > 0 ? attached : [...named.keys()].map((name) => [name, [name]] as const);
  const groups = new Map<string, { set: PolicySet; holders: string[] }>();
  for (const [holder, names] of holders) {
    const key = JSON.stringify(names);
    const group = groups.get(key) ?? {
      set: new PolicySet(names.flatMap((name) => named.get(name) ?? [])),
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

import type { PolicySet } from './policy-set';

export type RouteState = 'allowed' | 'conditional' | 'denied';

/** What one endpoint needs. `authzctx routes` writes it. */
export interface RouteNeeds {
  /** Every scope that a request may add. */
  readonly actions: readonly string[];
  /** Those of `actions` that only some branches add. */
  readonly optional?: readonly string[];
  /** Actions that every successful request needs on all resources, as a scope or through `can`. */
  readonly unrestricted?: readonly string[];
  /** Actions that it asks about with `can`. */
  readonly questions?: readonly string[];
  /** It calls `requireFields`. */
  readonly checksFields?: boolean;
  readonly public?: boolean;
  /** Some call could not be followed, so it may need more. */
  readonly incomplete?: boolean;
}

export interface RouteManifest<Name extends string = string> {
  readonly version: number;
  readonly routes: Readonly<Record<Name, RouteNeeds>>;
}

/** `policies` is `undefined` for an anonymous caller. An audit refuses no scope. */
export function routeState(
  needs: RouteNeeds,
  policies: PolicySet | undefined,
  isAudit = false,
): RouteState {
  const { optional = [], unrestricted = [], questions = [] } = needs;
  if (!policies && !needs.public) return 'denied';
  const actions = isAudit ? [] : needs.actions;
  const relevant = [...actions, ...questions];
  const extentOf = (action: string): string => policies?.grantFor(action).extent ?? 'none';
  const isRefused = (action: string): boolean =>
    unrestricted.includes(action)
      ? extentOf(action) !== 'all'
      : extentOf(action) === 'none' && actions.includes(action) && !optional.includes(action);
  if (relevant.some(isRefused)) return 'denied';
  const hidesFields = (action: string): boolean =>
    !!policies?.grantFor(action).bind({}).hidings.length;
  const isLimited =
    relevant.some((action) => extentOf(action) !== 'all') ||
    (needs.checksFields && actions.some(hidesFields));
  return isLimited || needs.incomplete ? 'conditional' : 'allowed';
}

/** What is wrong with a parsed manifest, if anything. */
export function manifestFault(manifest: unknown): string | undefined {
  const { version, routes } = (manifest ?? {}) as Partial<RouteManifest>;
  if (version !== 1) return 'its version must be 1';
  if (typeof routes !== 'object' || routes === null || Array.isArray(routes))
    return 'it has no routes';
  const isList = (value: unknown): boolean =>
    Array.isArray(value) && value.every((one) => typeof one === 'string');
  const broken = Object.entries(routes).find(
    ([, needs]) =>
      !isList(needs?.actions) ||
      ![needs.optional, needs.unrestricted, needs.questions].every((list) => isList(list ?? [])),
  );
  return broken && `the actions of ${JSON.stringify(broken[0])} must be lists of strings`;
}

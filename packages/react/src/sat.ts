/**
 * Augment this so that a misspelt route does not compile:
 * `declare module '@authzctx/react' { interface AuthzRegister { routes: RouteName } }`
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface AuthzRegister {}

export type RouteName = AuthzRegister extends { routes: infer Registered }
  ? Registered & string
  : string;

/** `conditional` means on some resources. */
export type RouteState = 'allowed' | 'conditional' | 'denied';

/** The state of each route for one principal, as the server sends it. */
export interface Sat {
  readonly version: 1;
  readonly routes: Readonly<Record<string, RouteState>>;
}

/** An unknown route is denied, and so is a state that this version does not know. */
export function stateIn(routes: object | undefined, route: string): RouteState {
  const state: unknown = routes && Object.getOwnPropertyDescriptor(routes, route)?.value;
  return state === 'allowed' || state === 'conditional' ? state : 'denied';
}

/** What keeps a value from being a SAT, if anything. */
export function satFault(value: unknown): Error | undefined {
  const { version, routes } = (value ?? {}) as Partial<Sat>;
  if (version !== 1) {
    return new Error(`This is not a SAT: its version must be 1, not ${JSON.stringify(version)}.`);
  }
  if (typeof routes !== 'object' || routes === null || Array.isArray(routes)) {
    return new Error('This is not a SAT: it has no routes.');
  }
  return undefined;
}

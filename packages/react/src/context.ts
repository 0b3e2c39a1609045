import { type Context, createContext, useContext } from 'react';
import type { RouteName, RouteState } from './sat';

export interface SatView {
  readonly status: 'loading' | 'ready' | 'error';
  readonly error: Error | undefined;
  /** `denied` unless the status is `ready`. */
  readonly stateOf: (route: RouteName) => RouteState;
  /** Loads the SAT again. The present one stays until the answer comes. */
  readonly reload: () => void;
}

export interface PermissionOptions {
  /** Refuses a `conditional` route too. */
  readonly strict?: boolean;
}

type SatContext = Context<SatView | undefined>;

const CONTEXTS = Symbol.for('authzctx.react.contexts.v1');

/** An application may load both the ESM and the CommonJS build. They share one context per React. */
function sharedContext(): SatContext {
  const holder = globalThis as { [CONTEXTS]?: WeakMap<object, SatContext> };
  const contexts = (holder[CONTEXTS] ??= new WeakMap());
  const context = contexts.get(createContext) ?? createContext<SatView | undefined>(undefined);
  context.displayName = 'Sat';
  contexts.set(createContext, context);
  return context;
}

export const SatContext = sharedContext();

/** The state of the nearest provider, for a spinner, an error message or a retry. */
export function useSat(): SatView {
  const view = useContext(SatContext);
  if (view) return view;
  throw new Error(
    'Permissions need a <SatProvider> above them. ' +
      'In a test or a story, use <AllowedProvider> or <DeniedProvider>.',
  );
}

/** Whether the principal may call the route, or every one of a list. False until that is known. */
export function usePermission(
  route: RouteName | readonly RouteName[],
  { strict = false }: PermissionOptions = {},
): boolean {
  const { stateOf } = useSat();
  const states = [route].flat().map((name) => stateOf(name));
  return (
    states.length > 0 &&
    states.every((state) => state === 'allowed' || (state === 'conditional' && !strict))
  );
}

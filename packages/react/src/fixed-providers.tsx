import { type ReactElement, type ReactNode, useMemo } from 'react';
import { SatContext, type SatView } from './context';
import { type RouteName, type RouteState, stateIn } from './sat';

export interface FixedProviderProps {
  /** Routes with another state. */
  readonly except?: { readonly [Name in RouteName]?: RouteState };
  readonly children?: ReactNode;
}

function useFixed(state: RouteState, { except, children }: FixedProviderProps): ReactElement {
  const view = useMemo(
    (): SatView => ({
      status: 'ready',
      error: undefined,
      stateOf: (route) =>
        except && Object.keys(except).includes(route) ? stateIn(except, route) : state,
      reload: () => {},
    }),
    [state, except],
  );
  return <SatContext.Provider value={view}>{children}</SatContext.Provider>;
}

/** Allows every route, with no server. For stories and tests. */
export function AllowedProvider(props: FixedProviderProps): ReactElement {
  return useFixed('allowed', props);
}

/** Denies every route, with no server. For stories and tests. */
export function DeniedProvider(props: FixedProviderProps): ReactElement {
  return useFixed('denied', props);
}

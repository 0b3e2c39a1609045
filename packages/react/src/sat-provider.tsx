import {
  type ReactElement,
  type ReactNode,
  useCallback,
  useEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import { SatContext, type SatView } from './context';
import { loadSat, type SatLoader } from './load';
import { type Sat, satFault, stateIn } from './sat';

export interface SatProviderProps {
  /** Who is signed in: `null` for nobody, and `undefined` while that is not known yet. */
  readonly principal: string | number | null | undefined;
  /** The URL of the SAT, or a function that loads it. A new function does not cause a reload. */
  readonly source: string | SatLoader;
  /** A SAT for the first render, as on a server. It is ignored unless it is this principal's. */
  readonly initial?: { readonly principal: string | number | null; readonly sat: Sat };
  readonly children?: ReactNode;
}

/** One load. Its identity tells the answer that is awaited from an answer that came too late. */
interface SatRequest {
  readonly principal: SatProviderProps['principal'];
  readonly url: string | undefined;
}

interface Loaded {
  readonly request: SatRequest;
  readonly sat?: Sat;
  readonly error?: Error;
}

function firstState(request: SatRequest, initial: SatProviderProps['initial']): Loaded {
  const isOwn = request.principal !== undefined && initial?.principal === request.principal;
  if (!initial || !isOwn) return { request };
  const error = satFault(initial.sat);
  return error ? { request, error } : { request, sat: initial.sat };
}

function toError(cause: unknown): Error {
  return cause instanceof Error ? cause : new Error('The SAT could not be loaded.', { cause });
}

/** Loads the principal's SAT for the components below. Until it has one, every route is denied. */
export function SatProvider(props: SatProviderProps): ReactElement {
  const { principal, source, initial, children } = props;
  const url = typeof source === 'string' ? source : undefined;
  const [{ request, sat, error }, setLoaded] = useState(() =>
    firstState({ principal, url }, initial),
  );
  // React renders again before it reaches the children. An effect would be one frame too late.
  if (!Object.is(request.principal, principal) || request.url !== url) {
    setLoaded({ request: { principal, url } });
  }

  const latestSource = useRef(source);
  useEffect(() => {
    latestSource.current = source;
  });

  useEffect(() => {
    if (request.principal === undefined) return;
    const controller = new AbortController();
    const settle = (outcome: Omit<Loaded, 'request'>): void => {
      if (controller.signal.aborted) return;
      setLoaded((now) => (now.request === request ? { request, ...outcome } : now));
    };
    loadSat(latestSource.current, controller.signal).then(
      (loaded) => settle({ sat: loaded }),
      (cause) => settle({ error: toError(cause) }),
    );
    return () => controller.abort();
  }, [request]);

  const reload = useCallback(
    () => setLoaded((now) => ({ request: { ...now.request }, sat: now.sat })),
    [],
  );
  const view = useMemo(
    (): SatView => ({
      status: sat ? 'ready' : error ? 'error' : 'loading',
      error,
      stateOf: (route) => stateIn(sat?.routes, route),
      reload,
    }),
    [sat, error, reload],
  );
  return <SatContext.Provider value={view}>{children}</SatContext.Provider>;
}

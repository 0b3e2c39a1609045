import { AuthzError } from '../errors';
import { withAuthz } from '../fetch/with-authz';
import type { AdapterOptions } from '../http/options';
import { Entrance, isInOpenRun, sharedBy, type Work, type Wrapper } from './entrance';

export interface NextAuthzOptions extends Pick<
  AdapterOptions<[request: Request | undefined]>,
  'authz' | 'principal' | 'manifest'
> {
  /** `notFound` or `forbidden`, from `next/navigation`. */
  readonly refuse: () => never;
}

/** Keeps an argument from widening the type that another has set. */
type Fixed<T> = [T][T extends unknown ? 0 : never];

export interface NextAuthz {
  /** A route handler or Node.js middleware. A denial is a 403. */
  readonly route: Wrapper;
  /** A server action. A denial returns `refusal` if there is one, and otherwise calls `refuse`. */
  action<Parameters extends unknown[], Result>(
    work: Work<Parameters, Result>,
    refusal?: Fixed<Result>,
  ): (...parameters: Parameters) => Promise<Result>;
  /** An async server component, or `generateMetadata`. A denial calls `refuse`. */
  readonly component: Wrapper;
  /** Starts work that a component does not await, in a run of its own. */
  start<Result>(work: Work<[], Result>): Promise<Result>;
  /** Prerendered or cached work. Nobody is looked up, so it holds only what `withGrant` gives. */
  readonly shared: Wrapper;
}

/** Gives the App Router's entry points their runs. */
export function createNextAuthz({ refuse, ...options }: NextAuthzOptions): NextAuthz {
  const entrance = new Entrance('createNextAuthz', options);
  if (typeof refuse !== 'function') {
    const message =
      "createNextAuthz: refuse must be notFound or forbidden, from 'next/navigation'.";
    throw new AuthzError('invalid-use', message);
  }

  function render<Result>(name: string, body: Work<[], Result>): Promise<Result> {
    const rendering: Promise<Result> = entrance.visit({
      kind: 'component',
      name,
      request: [undefined],
      body,
      refuse() {
        // Nobody may ever await a preload, and its denial must not end the process.
        rendering.catch(() => undefined);
        return refuse();
      },
    });
    return rendering;
  }

  return {
    route<Parameters extends unknown[], Result>(work: Work<Parameters, Result>) {
      const handle = withAuthz(entrance.options, work as unknown as Work<unknown[], Response>);
      return async (...parameters: Parameters) => {
        if (isInOpenRun()) return work(...parameters);
        // A test may call a handler that takes no request without one.
        const [request = new Request('http://localhost/'), ...rest] = parameters;
        return handle(request as Request, ...rest) as Promise<Result>;
      };
    },
    action:
      (work, refusal) =>
      async (...parameters) => {
        // Server code that calls an action calls a plain function, with its own grants and answer.
        // Outside Next.js, that may be a script.
        if (isInOpenRun(!process.env.NEXT_RUNTIME)) return work(...parameters);
        return entrance.visit({
          kind: 'action',
          name: work.name,
          request: [undefined],
          body: () => work(...parameters),
          refuse: () => (refusal === undefined ? refuse() : refusal),
        });
      },
    component:
      (work) =>
      (...parameters) =>
        render(work.name, () => work(...parameters)),
    start: (work) => render(work.name, work),
    shared: sharedBy(options.authz),
  };
}

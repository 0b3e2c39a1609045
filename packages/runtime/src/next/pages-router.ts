import type { IncomingMessage, ServerResponse } from 'http';
import { Gate } from '../http/gate';
import { NodeExchange } from '../http/node-exchange';
import type { AdapterOptions } from '../http/options';
import { Entrance, isInOpenRun, sharedBy, type Work, type Wrapper } from './entrance';

/** What an API page and `getServerSideProps` both get. */
type PagesRequest = IncomingMessage & { cookies: Partial<Record<string, string>> };

export type PagesAuthzOptions = Pick<
  AdapterOptions<[request: PagesRequest, response: ServerResponse]>,
  'authz' | 'principal' | 'manifest'
>;

export interface PagesAuthz {
  /** An API page. A denial is a 403. */
  api<Parameters extends unknown[]>(
    work: Work<Parameters, unknown>,
  ): (...parameters: Parameters) => Promise<void>;
  /** `getServerSideProps`. A denial gives the not-found page. */
  readonly props: Wrapper;
  /** `getStaticProps` and `getStaticPaths`. They hold only what `withGrant` gives. */
  readonly shared: Wrapper;
}

/** Gives the Pages Router's entry points their runs. */
export function createPagesAuthz(options: PagesAuthzOptions): PagesAuthz {
  const entrance = new Entrance('createPagesAuthz', options);
  const gate = new Gate('createPagesAuthz', entrance.options);
  return {
    api:
      (work) =>
      async (...parameters) => {
        if (isInOpenRun()) return void (await work(...parameters));
        const [request, response] = parameters as unknown as [PagesRequest, ServerResponse];
        const exchange = NodeExchange.of(gate, request, response);
        exchange.keepHeaders(response.getHeaders());
        try {
          await exchange.identify(request, response);
          if (!exchange.failure) await exchange.enter(async () => work(...parameters));
        } catch (error) {
          exchange.notice(error);
          if (!exchange.failure) throw error;
        }
        exchange.refuseIfFailed();
      },
    props:
      <Parameters extends unknown[], Result>(work: Work<Parameters, Result>) =>
      (...parameters: Parameters) => {
        const { req, res } = parameters[0] as { req: PagesRequest; res: ServerResponse };
        return entrance.visit({
          kind: 'getServerSideProps',
          name: work.name,
          request: [req, res],
          body: () => work(...parameters),
          refuse: () => ({ notFound: true }) as Result,
        });
      },
    shared: sharedBy(options.authz),
  };
}

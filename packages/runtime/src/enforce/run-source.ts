import type { DecisionRecord } from './record';
import type { Run } from './run';

export type RouteFacts = Pick<DecisionRecord, 'route' | 'outsideManifest'>;

/** How an HTTP adapter opens a run that ends with a response, rather than with a function. */
export interface RunSource {
  open(): Run;
  /** `routeFacts` is called only if something receives the record. */
  end(run: Run, routeFacts?: () => RouteFacts | undefined): void;
}

/** The key of an `Authz`'s `RunSource`, the same in every loaded copy. */
export const RUN_SOURCE = Symbol.for('authzctx.runSource.v1');

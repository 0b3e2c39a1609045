import type { AuthzError } from '../errors';
import type { DecisionRecord } from './record';
import type { Bypass, Run } from './run';

export type RouteFacts = Pick<DecisionRecord, 'route' | 'outsideManifest'>;

/** How an HTTP adapter opens a run that ends with a response, rather than with a function. */
export interface RunSource {
  open(bypass?: Bypass): Run;
  /** For an audit: records one use that enforcement would refuse with `fault`, as `ended`'s principal. */
  standIn(fault: AuthzError, ended: Run | undefined): Run;
  /** `routeFacts` is called only if something receives the record. */
  end(run: Run, routeFacts?: () => RouteFacts | undefined): void;
}

/** The key of an `Authz`'s `RunSource`, the same in every loaded copy. */
export const RUN_SOURCE = Symbol.for('authzctx.runSource.v1');

import type * as TS from 'typescript';
import type { EntryPoint } from '../entry-points/model';

/** A grant or a bypass around some code. */
export interface Excepted {
  readonly reason: string;
  readonly isBypass?: boolean;
  /** Those that the source grants. None where a codemod is yet to write it. */
  readonly actions?: readonly string[];
  /** Those that the codemod will write. */
  readonly planned?: readonly string[];
}

/** What a codemod knows, or is about to write, that the source does not show. */
export interface Surroundings {
  /** For a function, an expression or a statement. */
  readonly excepted?: ReadonlyMap<TS.Node, Excepted>;
  readonly entryPoints?: readonly EntryPoint[];
}

/** One way in which some code comes to run. */
export interface Origin {
  readonly when: 'start-up' | 'request' | 'unknown';
  /** A run is known to be open. */
  readonly hasRun: boolean;
  readonly grants: readonly Excepted[];
}

/**
 * - `unawaited`: it goes on after its run has ended.
 * - `queued`, `subscribed`: it waits in something shared, and runs as whoever triggers it.
 * - `listener`: registered at start-up, it runs in the emitter's run and may outlive it.
 * - `loader`, `worker`: one function serves the work of several requests.
 */
export type BorrowedKind = 'unawaited' | 'queued' | 'subscribed' | 'listener' | 'loader' | 'worker';

/** Why `carry` would change what the code does, or cannot help. */
export type CarryObstacle =
  | 'awaits-inside'
  | 'inside-effect'
  | 'removed-by-identity'
  | 'returns-wrapper'
  | 'synchronous-result'
  | 'unknown-caller'
  | 'shared-loader'
  | 'shared-worker';

export interface Candidate {
  readonly kind: BorrowedKind;
  /** Where a report points. */
  readonly node: TS.Node;
  /** The promise, for `isCall`; otherwise the callback or the method. */
  readonly work: TS.Node;
  readonly isCall?: boolean;
  readonly obstacle?: CarryObstacle | undefined;
  /** A grant is to be written in the call, so all of it must be inside the new run. */
  readonly holdsGrant?: boolean;
}

/** Work that uses a run which is not, or is no longer, that of whoever asked for it. */
export interface BorrowedRun extends Candidate {
  /** The grant that the work holds today on every path to it, and must take again once carried. */
  readonly grant?: { readonly reason: string; readonly actions: readonly string[] };
  /** Actions that only some of its callers are granted. */
  readonly partlyGranted: readonly string[];
}

/** Text to put around a range. */
export interface Surround {
  readonly start: number;
  readonly end: number;
  readonly before: string;
  readonly after: string;
}

export interface Carrying {
  readonly surround: Surround;
  readonly removal?: { readonly start: number; readonly end: number };
  /** What moves into a new function. */
  readonly enclosed?: TS.Node;
}

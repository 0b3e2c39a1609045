import type * as TS from 'typescript';
import type { Call } from '../../../routes/tracing/code-index';
import type { EntryPoint } from '../../model';

/** The call that makes a server, which is where its adapter goes. */
export interface ProtocolServer {
  /** `schema` is any GraphQL server that takes one in its options. */
  readonly library:
    'trpc' | 'yoga' | 'apollo' | 'mercurius' | 'schema' | 'ws' | 'socket.io' | 'pg-boss';
  readonly node: Call;
  readonly isWired: boolean;
}

/** Where a connection's handler learns who the user is. */
export interface Naming {
  readonly statement: TS.Statement;
  /** The code that holds the user by then, and the members that lead from it to their id. */
  readonly holder: string;
  readonly path: readonly string[];
}

/** What the entry points of one protocol share. */
export interface Protocol {
  readonly servers: readonly ProtocolServer[];
  /** From the context or the socket to the user's id. A WebSocket's may start with `request`. */
  userId(): readonly string[] | undefined;
  namings?(): readonly Naming[];
  /** The names of entry points that ask for no login where others do, and that get no grant. */
  perhapsPublic?(): readonly string[];
}

export interface ProtocolEntryPoint extends EntryPoint {
  readonly protocol: Protocol;
  readonly lookup?: Lookup;
}

/** An expression that finds the caller's session. */
export interface Lookup {
  readonly code: TS.Node;
  /** The function that holds it. */
  readonly owner: TS.FunctionLikeDeclaration;
  /** It comes before any adapter's run. */
  readonly needsRun: boolean;
  /** Whoever calls `owner` would accept a promise. */
  readonly mayAwait: boolean;
}

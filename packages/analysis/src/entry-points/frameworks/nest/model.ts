import type * as TS from 'typescript';
import type { EntryPoint } from '../../model';

export const NEST = 'NestJS';

/** A function that runs before the caller is known, such as a guard or a strategy's `validate`. */
export interface Lookup {
  readonly node: TS.FunctionLikeDeclaration;
  readonly reason: 'login' | 'session lookup' | 'tenant lookup' | 'no login';
  /** It may be called before the module has opened the request's run. */
  readonly mayLackRun?: boolean;
}

export interface NestEntryPoint extends EntryPoint {
  readonly handler: TS.FunctionLikeDeclaration;
  /** With `openBecause`: its purpose, such as login, lets any caller write. */
  readonly mayWrite?: boolean;
  /** Of a field resolver that is not open: an open resolver whose result leads to it. */
  readonly sharedWith?: string;
  /** Of a microservice's handler: no guard, or nothing at all, says who sent its message. */
  readonly sender?: 'guarded' | 'unknown' | undefined;
  readonly lookups?: readonly Lookup[];
}

import type { NamedPolicy } from '../decide/document';

export interface PolicyRequest {
  readonly principalId: string;
  /** Names given to `setPrincipal`, wanted in addition to the attached policies. */
  readonly policies: readonly string[];
}

export interface PolicyStore {
  /**
   * The policies attached to the principal and those the request names. Leave out a name that does
   * not exist: the run reports it. Deeply frozen entries are compiled only once.
   */
  load(request: PolicyRequest): PromiseLike<readonly NamedPolicy[]> | readonly NamedPolicy[];
}

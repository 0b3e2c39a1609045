import type { NamedPolicy } from '../decide/document';

export interface PolicyRequest {
  readonly principalId: string;
  /** Names given to `setPrincipal`, wanted in addition to the attached policies. */
  readonly policies: readonly string[];
}

const AT_ONCE = Symbol.for('authzctx.policiesAtOnce');

type Policies = readonly NamedPolicy[];

/** A promise whose value can also be read without waiting. What is derived from it cannot. */
export function resolvedAtOnce(policies: Policies): Promise<Policies> {
  const promise: Promise<Policies> & { [AT_ONCE]?: Policies } = Promise.resolve(policies);
  promise[AT_ONCE] = policies;
  return promise;
}

/** What a store has answered, unless that has to be awaited. */
export function answerAtOnce(answer: unknown): Policies | undefined {
  return Array.isArray(answer)
    ? answer
    : (answer as { [AT_ONCE]?: Policies } | undefined)?.[AT_ONCE];
}

export interface PolicyStore {
  /**
   * The policies attached to the principal and those the request names. Leave out a name that does
   * not exist: the run reports it. Deeply frozen entries are compiled only once.
   */
  load(request: PolicyRequest): PromiseLike<readonly NamedPolicy[]> | readonly NamedPolicy[];
}

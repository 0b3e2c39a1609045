import type { Answer } from '../decide/composing';
import type { BoundGrant, Grant, StatementRef } from '../decide/grant';
import type { PolicySet } from '../decide/policy-set';
import { AuthzError } from '../errors';
import type { PolicyRequest, PolicyStore } from '../manage/store';
import { describePrincipal, loadPolicies } from '../support/principal';
import type { Principal, PrincipalOptions } from '../support/principal';
import { enter, hasGuard } from './context';
import { denial, fieldDenial, type Subject } from './denial';
import type { AuthzMode, DecisionRecord, QuestionDecision, ScopeDecision } from './record';
import type { Unwrapped } from './unwrapped';
import { start } from './wrapper';

export interface Bypass {
  readonly reason: string;
  /** The open run that this bypass is nested in. */
  readonly parent: Run | undefined;
}

/** One run's state. Other loaded copies call these members, so they must stay compatible. */
export class Run {
  ended = false;
  principal: Principal | undefined;
  policies: PolicySet | undefined;
  /** The first refusal. It sticks. */
  failure: AuthzError | undefined;
  readonly bypass: Bypass | undefined;
  readonly mode: AuthzMode;
  /** What `can` has said about single actions. They join `questions` only when that is needed. */
  readonly answers = new Map<string, boolean>();
  /** What a guard has let through on trust, and the wrappers that answer for it. */
  unwrapped: Unwrapped | undefined;
  private policyNames: readonly string[] = [];
  private readonly store: PolicyStore;
  private readonly startedAt = Date.now();
  private readonly decisions = new Map<string, ScopeDecision>();
  private questions: Map<string, QuestionDecision> | undefined;
  private unlisted: Iterator<[string, boolean], undefined> | undefined;
  private listed = 0;
  private bound: Map<Grant, BoundGrant> | undefined;
  private withoutPrincipal: Set<string> | undefined;
  private ownLoad: Promise<PolicySet> | undefined;
  private loads: Map<string, Promise<PolicySet>> | undefined;

  constructor(store: PolicyStore, mode: AuthzMode, bypass?: Bypass) {
    this.mode = mode;
    this.store = store;
    this.bypass = bypass;
  }

  /** The run whose principal answers questions: a nested bypass has none of its own. */
  get owner(): Run {
    return this.bypass?.parent?.owner ?? this;
  }

  fail(error: AuthzError): AuthzError {
    this.failure ??= error;
    return error;
  }

  assertOpen(): void {
    if (!this.ended) return;
    throw new AuthzError(
      'run-ended',
      'This run has ended. Await the work inside authz.runAuthz, or give background work its own run.',
    );
  }

  assertNotFailed(): void {
    if (this.failure) throw this.failure;
    this.bypass?.parent?.assertNotFailed();
  }

  async setPrincipal(id: string, options: PrincipalOptions): Promise<void> {
    try {
      this.assertNoPrincipal();
      this.principal = describePrincipal(id, options);
      const policies = [...(options?.policies ?? [])];
      this.policyNames = [...policies];
      const earlier = policies.length === 0 ? this.loads?.get(id) : undefined;
      this.ownLoad = earlier ?? this.load({ principalId: id, policies });
      this.policies = await this.ownLoad;
    } catch (error) {
      throw error instanceof AuthzError ? this.fail(error) : error;
    }
  }

  policiesOf(principalId: string): Promise<PolicySet> {
    if (this.ownLoad && principalId === this.principal?.id) return this.ownLoad;
    this.loads ??= new Map();
    let load = this.loads.get(principalId);
    if (!load) {
      load = this.load({ principalId, policies: [] });
      this.loads.set(principalId, load);
    }
    return load;
  }

  /** Runs work that needs no further decision, in a nested bypass that leaves no record. */
  async exempt<T>(body: () => T | PromiseLike<T>): Promise<T> {
    const inner = new Run(this.store, this.mode, { reason: 'already decided', parent: this });
    try {
      return await enter(inner, () => start(body));
    } finally {
      inner.ended = true;
    }
  }

  /** Call before answering. It fails the run if rows were read that nothing has filtered. */
  settle(): void {
    for (const { grant, subject } of this.unwrapped?.takeOwed() ?? []) {
      const error = this.noteDenial(grant, subject, undefined);
      if (error) this.fail(error);
    }
  }

  missingPrincipal(): AuthzError {
    if (this.principal && this.failure) return this.failure;
    const message = this.principal
      ? `The policies of ${this.principal.id} are still loading. Await AuthzIO.setPrincipal.`
      : 'This run has no principal. Call `await AuthzIO.setPrincipal(id)` first; a lookup that ' +
        'must come before it goes in authz.runAuthzWithoutRequest.';
    return new AuthzError('no-principal', message);
  }

  /** Adds the scopes and refuses one with no grant. Returns the grants left to check by resource. */
  admit(actions: readonly string[], subject: Subject): Grant[] {
    if (this.bypass) {
      for (const action of actions) this.note(action, 'bypassed', []);
      return [];
    }
    const { policies } = this;
    if (!policies) {
      for (const action of actions) {
        this.note(action, 'denied', []);
        (this.withoutPrincipal ??= new Set()).add(action);
      }
      // Finding the entry points that set no principal is part of an audit. A failed load is not.
      if (this.mode === 'audit' && !this.principal && !this.failure) return [];
      throw this.fail(this.missingPrincipal());
    }
    const restricted: Grant[] = [];
    let absent: Grant | undefined;
    for (const action of actions) {
      const grant = policies.grantFor(action);
      if (grant.extent === 'none') absent ??= grant;
      else if (grant.extent === 'some') restricted.push(grant);
      if (this.decisions.has(action)) continue;
      this.note(action, grant.extent === 'none' ? 'denied' : 'allowed', grant.statements());
    }
    if (absent) this.refuse(absent, subject, undefined);
    return restricted;
  }

  /** The grants that bind this run, without adding their scopes. */
  grantsOf(actions: readonly string[]): Grant[] {
    const { policies } = this;
    if (this.bypass || (this.mode === 'audit' && !this.principal && !this.failure)) return [];
    if (!policies) throw this.fail(this.missingPrincipal());
    return actions.map((action) => policies.grantFor(action));
  }

  bind(grant: Grant): BoundGrant {
    const attributes = this.principal?.attributes ?? {};
    if (!grant.usesAttributes) return grant.bind(attributes);
    let bound = this.bound?.get(grant);
    if (!bound) (this.bound ??= new Map()).set(grant, (bound = grant.bind(attributes)));
    return bound;
  }

  /** Refuses unless every grant covers the resource. */
  demand(grants: readonly Grant[], subject: Subject, fields?: unknown): void {
    for (const grant of grants) {
      if (!this.bind(grant).permits(subject.resourceId, fields))
        this.refuse(grant, subject, fields);
    }
  }

  /** Hiding something is recorded, and is not a denial. */
  noteFiltered(grant: Grant): void {
    if ((this.decisions.get(grant.action)?.outcome ?? 'allowed') === 'allowed') {
      this.note(grant.action, 'filtered', grant.statements());
    }
  }

  refuseField(grant: Grant, ref: StatementRef, resource: string, field: string): void {
    this.note(grant.action, 'denied', [ref]);
    if (this.mode !== 'audit')
      throw this.fail(fieldDenial(this.principal?.id, grant, ref, resource, field));
  }

  noteAnswer(answer: Answer): void {
    this.listAnswers();
    this.listQuestion(answer);
  }

  private listAnswers(): void {
    // An iterator that has not been run to its end sees the entries added since.
    for (; this.listed < this.answers.size; this.listed++) {
      const { value } = (this.unlisted ??= this.answers.entries()).next();
      if (value) this.listQuestion({ question: { action: value[0] }, answer: value[1] });
    }
  }

  private listQuestion({ question, answer }: Answer): void {
    const { action, principalId, resourceIds } = question;
    const other = principalId === this.owner.principal?.id ? undefined : principalId;
    const onResources = Boolean(resourceIds?.length);
    const key = `${answer} ${onResources} ${other ? JSON.stringify(other) : ''} ${action}`;
    this.questions ??= new Map();
    if (this.questions.has(key)) return;
    this.questions.set(key, {
      action,
      answer,
      ...(other && { principal: other }),
      ...(onResources && { onResources }),
    });
  }

  scopes(): string[] {
    return [...this.decisions.keys()];
  }

  record(): DecisionRecord {
    this.listAnswers();
    const { failure, bypass } = this;
    let outcome: DecisionRecord['outcome'] = bypass ? 'bypassed' : 'allowed';
    const decisions = [...this.decisions.values()];
    const unwrapped = this.unwrapped?.list() ?? [];
    if (decisions.some((decision) => decision.outcome === 'denied')) outcome = 'denied';
    if (failure) outcome = failure.code === 'denied' ? 'denied' : 'error';
    return {
      mode: this.mode,
      principal: this.owner.principal?.id ?? null,
      policies: this.owner.policyNames,
      scopes: this.scopes(),
      outcome,
      decisions,
      questions: [...(this.questions?.values() ?? [])],
      ...(this.withoutPrincipal && { withoutPrincipal: [...this.withoutPrincipal] }),
      ...(unwrapped.length > 0 && { unwrapped }),
      ...(bypass && { reason: bypass.reason }),
      ...(failure && { error: { code: failure.code, message: failure.message } }),
      startedAt: new Date(this.startedAt).toISOString(),
    };
  }

  private load(request: PolicyRequest): Promise<PolicySet> {
    const load = (): Promise<PolicySet> => loadPolicies(this.store, request);
    // A store may query a guarded client, and no policy can allow that before it has loaded.
    return hasGuard() ? this.exempt(load) : load();
  }

  private assertNoPrincipal(): void {
    if (this.principal) {
      throw new AuthzError(
        'principal-already-set',
        `This run's principal is already ${this.principal.id}. Open another run to act as another.`,
      );
    }
    if (this.bypass?.parent) {
      throw new AuthzError(
        'invalid-use',
        'Call setPrincipal after the nested runAuthzWithoutRequest has returned, not inside it.',
      );
    }
  }

  /** Records a denial and, unless auditing, throws it. */
  private refuse(grant: Grant, subject: Subject, fields: unknown): void {
    const error = this.noteDenial(grant, subject, fields);
    if (error) throw this.fail(error);
  }

  private noteDenial(grant: Grant, subject: Subject, fields: unknown): AuthzError | undefined {
    const statements = grant.refusing(subject.resourceId, fields, this.principal?.attributes ?? {});
    this.note(grant.action, 'denied', statements);
    if (this.mode === 'audit') return undefined;
    return denial(this.principal?.id, grant, subject, statements, fields !== undefined);
  }

  private note(
    action: string,
    outcome: ScopeDecision['outcome'],
    statements: readonly StatementRef[],
  ): void {
    this.decisions.set(action, { action, outcome, statements });
  }
}

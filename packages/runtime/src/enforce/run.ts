import type { Answer } from '../decide/composing';
import type { BoundGrant, Grant, StatementRef } from '../decide/grant';
import { type PolicySet, sharedPolicySet } from '../decide/policy-set';
import { AuthzError } from '../errors';
import { answerAtOnce, type PolicyRequest, type PolicyStore } from '../manage/store';
import { describePrincipal, loadPolicies, requireNamed } from '../support/principal';
import type { Principal, PrincipalOptions } from '../support/principal';
import { enter, hasGuard, isInsideEffect, isOnlyAuditing, runEnded } from './context';
import { denial, fieldDenial, type Subject } from './denial';
import type {
  AuthzMode,
  DecisionRecord,
  GrantUse,
  QuestionDecision,
  ScopeDecision,
} from './record';
import type { RunSource } from './run-source';
import type { Unwrapped } from './unwrapped';
import { start } from './wrapper';

// With Cache Components, Next.js fails a prerender that calls `Date.now`.
const now = process.env.NEXT_RUNTIME
  ? (): number => performance.timeOrigin + performance.now()
  : (): number => Date.now();

export interface Bypass {
  readonly reason: string;
  /** The open run that this bypass is nested in. */
  readonly parent: Run | undefined;
}

/** Runs that share one piece of work, such as the fields of a query, and each other's wrappers. */
export interface Whole {
  /** Those in which a guard may have let a restricted read through. */
  readonly readers: Set<Run>;
}

/** One run's state. Other loaded copies call these members, so they must stay compatible. */
export class Run {
  ended = false;
  principal: Principal | undefined;
  policies: PolicySet | undefined;
  /** The first refusal. It sticks. */
  failure: AuthzError | undefined;
  /** What enforcement would have thrown, in an audit that stands in for a missing run. */
  fault: AuthzError | undefined;
  /** What opens and records runs like this one. */
  source: RunSource | undefined;
  whole: Whole | undefined;
  /** Set by an adapter. Called when a principal is needed and there is none. */
  askAgain: (() => void) | undefined;
  readonly bypass: Bypass | undefined;
  readonly mode: AuthzMode;
  /** What `can` has said about single actions. They join `questions` only when that is needed. */
  readonly answers = new Map<string, boolean>();
  /** What a guard has let through on trust, and the wrappers that answer for it. */
  unwrapped: Unwrapped | undefined;
  policyNames: readonly string[] = [];
  private grants: Map<string, GrantUse> | undefined;
  private readonly store: PolicyStore;
  private readonly startedAt = now();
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
    if (this.ended && !isOnlyAuditing()) throw runEnded();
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

  /** As `setPrincipal`, where nothing can wait. It does nothing unless the store answers at once. */
  trySetPrincipal(id: string, options: PrincipalOptions): void {
    const principal = describePrincipal(id, options);
    const request = { principalId: id, policies: [...(options.policies ?? [])] };
    let answer: unknown;
    this.exempt(() => (answer = this.store.load(request))).catch(() => undefined);
    const named = answerAtOnce(answer);
    if (!named) return;
    this.policies = requireNamed(sharedPolicySet(named), request);
    this.ownLoad = Promise.resolve(this.policies);
    this.principal = principal;
    this.policyNames = request.policies;
  }

  /** The owner, once its adapter has had a last chance to say who it acts for. */
  identified(): Run {
    const { owner } = this;
    if (!owner.principal) owner.askAgain?.();
    return owner;
  }

  /** Takes another run's principal, with the policies that it has loaded. */
  actAs({ principal, policies, policyNames, ownLoad }: Run): void {
    if (policies) Object.assign(this, { principal, policies, policyNames, ownLoad });
  }

  noteGrant(use: GrantUse): void {
    (this.grants ??= new Map()).set(JSON.stringify(use), use);
  }

  /** Whether the calling code is inside a `withGrant` of this action. */
  isGranted(action: string): boolean {
    return this.grants !== undefined && isInsideEffect(this, ({ grants }) => grants?.(action));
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
  admit(wanted: readonly string[], subject: Subject): Grant[] {
    const actions = this.ungranted(wanted);
    for (const action of actions === wanted ? [] : wanted) {
      if (!this.decisions.has(action)) this.note(action, 'bypassed', []);
    }
    if (actions.length === 0) return [];
    const { policies } = this.identified();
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
      if ((this.decisions.get(action)?.outcome ?? 'bypassed') !== 'bypassed') continue;
      this.note(action, grant.extent === 'none' ? 'denied' : 'allowed', grant.statements());
    }
    if (absent) this.refuse(absent, subject, undefined);
    return restricted;
  }

  /** The grants that bind this run, without adding their scopes. */
  grantsOf(wanted: readonly string[]): Grant[] {
    const actions = this.ungranted(wanted);
    if (actions.length === 0) return [];
    const { policies } = this.identified();
    if (this.mode === 'audit' && !this.principal && !this.failure) return [];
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
    const { bypass, grants } = this;
    const failure = this.failure ?? this.fault;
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
      ...(grants && { grants: [...grants.values()] }),
      ...(bypass && { reason: bypass.reason }),
      ...(failure && { error: { code: failure.code, message: failure.message } }),
      startedAt: new Date(this.startedAt).toISOString(),
    };
  }

  /** The actions that the principal's policies must decide. */
  private ungranted(actions: readonly string[]): readonly string[] {
    if (this.bypass) return [];
    return this.grants ? actions.filter((action) => !this.isGranted(action)) : actions;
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

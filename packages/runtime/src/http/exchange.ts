import type { RouteManifest } from '../decide/routes';
import { enter, enterEffect } from '../enforce/context';
import type { Run } from '../enforce/run';
import type { RouteFacts } from '../enforce/run-source';
import { isThenable } from '../enforce/wrapper';
import { AuthzError } from '../errors';
import { satResponse } from '../sat';
import { type Answer, logFault, problemOf } from './answer';
import { refuseCertainDenial } from './certain-denial';
import type { Gate } from './gate';
import type { RequestPrincipal } from './options';
import type { Route } from './route-names';

/** One request and its run, whatever the framework. */
export class Exchange {
  readonly gate: Gate;
  readonly run: Run;
  readonly method: string;
  readonly path: string;
  /** An audit that passes anonymous callers only records: no answer may differ for it. */
  readonly onlyObserves: boolean;
  /** The extractor gave a principal, and its policies have loaded. */
  isIdentified = false;
  /** Says which route the framework chose. Most requests never need to know. */
  findRoute: (() => Route | undefined) | undefined;
  private hasStoppedAsking = false;

  constructor(gate: Gate, method: string, path: string) {
    this.gate = gate;
    this.run = gate.runs.open();
    this.method = method;
    this.path = path;
    this.onlyObserves = gate.passesAnonymous && this.run.mode === 'audit';
  }

  /** The run's refusal, if it is to decide the response. */
  get failure(): AuthzError | undefined {
    return this.onlyObserves ? undefined : this.run.failure;
  }

  /** What must be sent instead of the application's response, if the run has failed. */
  get problem(): Answer | undefined {
    const { failure } = this;
    return failure && problemOf(failure, this.run.principal !== undefined);
  }

  get wantsSat(): boolean {
    return this.path === this.gate.sat && (this.method === 'GET' || this.method === 'HEAD');
  }

  /** Where the application authenticates, it may do so in any handler. */
  get awaitsPrincipal(): boolean {
    const { run } = this;
    return this.gate.passesAnonymous && !this.hasStoppedAsking && !run.principal && !run.ended;
  }

  /** Enters the run for a new handler, which holds no grant of the one that called `next`. */
  enterAfresh<T>(body: () => T): T {
    return this.enter(() => enterEffect(undefined, body));
  }

  enter<T>(body: () => T): T {
    return enter(this.run, body);
  }

  /** Asks the extractor and sets the principal. Unless only observing, it fails if either does. */
  identify(...request: unknown[]): Promise<void> | undefined {
    if (!this.onlyObserves) return this.ask(request);
    try {
      return this.ask(request)?.catch((error: unknown) => this.giveUp(error));
    } catch (error) {
      this.giveUp(error);
      return undefined;
    }
  }

  /** Fails the run of an anonymous request unless the route is public. */
  admit(route: Route | undefined): void {
    if (this.isIdentified) return;
    if (this.gate.opening(this.method, this.path, route).length === 0) this.refuseAnonymous();
  }

  /** Fails the run if the manifest shows that its principal cannot finish the route. */
  refuseEarly(): void {
    const { gate, run } = this;
    const route = gate.refusesEarly && !this.wantsSat ? this.findRoute?.() : undefined;
    if (route && gate.index) refuseCertainDenial(run, gate.index.needsOf(route));
  }

  refuseAnonymous(): void {
    if (this.gate.passesAnonymous) return;
    this.run.fail(
      new AuthzError('no-principal', 'The request has no principal, and its route is not public.'),
    );
  }

  /** Makes an `AuthzError` that escaped the handler decide the response, as one that stuck does. */
  notice(error: unknown): void {
    if (!(error instanceof AuthzError)) return;
    if (this.onlyObserves) this.run.fault ??= error;
    else this.run.fail(error);
  }

  /** `vary` is the header as earlier middleware, such as CORS, has set it. */
  sat(ifNoneMatch: string | null | undefined, vary?: unknown): Answer {
    const answer = this.enter(() => satResponse(this.gate.manifest as RouteManifest, ifNoneMatch));
    if (!vary) return answer;
    const headers = { ...answer.headers, Vary: `${String(vary)}, ${answer.headers.Vary}` };
    return { ...answer, headers };
  }

  end(): void {
    const { run } = this;
    if (run.ended) return;
    this.gate.runs.end(run, () => this.routeFacts());
    const fault = run.failure ?? run.fault;
    if (fault && problemOf(fault, run.principal !== undefined).status >= 500) {
      logFault(fault, `${this.method} ${this.path}`);
    }
  }

  private ask(request: unknown[]): Promise<void> | undefined {
    this.run.askAgain = undefined;
    const found = this.enter(() => this.gate.extract(...request));
    if (isThenable(found)) {
      return this.enter(() => Promise.resolve(found).then((principal) => this.adopt(principal)));
    }
    if (!found && this.awaitsPrincipal) this.run.askAgain = () => this.askAtOnce(request);
    return this.adopt(found);
  }

  /** For a handler that authenticates by itself, and then uses a scope. */
  private askAtOnce(request: unknown[]): void {
    const { run } = this;
    const { askAgain } = run;
    run.askAgain = undefined;
    try {
      const found = this.gate.extract(...request);
      if (!found) run.askAgain = askAgain;
      else if (isThenable(found)) found.then(undefined, () => undefined);
      else {
        const { id, ...options } = found;
        run.trySetPrincipal(id, options);
        this.isIdentified = run.policies !== undefined;
      }
    } catch (error) {
      this.giveUp(error);
    }
  }

  private giveUp(cause: unknown): void {
    this.hasStoppedAsking = true;
    const message = 'The principal function threw, so the request has no principal.';
    this.notice(
      cause instanceof AuthzError ? cause : new AuthzError('invalid-use', message, { cause }),
    );
  }

  private adopt(principal: RequestPrincipal | undefined | null): Promise<void> | undefined {
    if (!principal) return undefined;
    const { id, ...options } = principal;
    // A failed load sticks to its run and refuses every scope, so an observer loads in a spare one.
    const loader = this.onlyObserves ? this.gate.runs.open() : this.run;
    return Promise.resolve(loader.setPrincipal(id, options)).then(() => {
      if (loader !== this.run && !this.run.principal) this.run.actAs(loader);
      this.isIdentified = true;
      this.refuseEarly();
    });
  }

  private routeFacts(): RouteFacts | undefined {
    const { index } = this.gate;
    if (!index) return undefined;
    const route = this.wantsSat
      ? { method: 'GET', paths: [this.path] }
      : (this.findRoute?.() ?? index.routeOf(this.method, this.path));
    return route && index.factsOf(route, this.path, this.run.scopes());
  }
}

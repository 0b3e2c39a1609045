import { currentRun } from '../enforce/context';
import type { Authz } from '../enforce/create-authz';
import { start } from '../enforce/wrapper';
import { AuthzError } from '../errors';
import { Exchange } from '../http/exchange';
import { Gate } from '../http/gate';
import type { AdapterOptions, RequestPrincipal } from '../http/options';
import { isNavigation, stopsPrerender } from './signals';

export type Work<Parameters extends unknown[], Result> = (
  ...parameters: Parameters
) => Result | PromiseLike<Result>;

export type Wrapper = <Parameters extends unknown[], Result>(
  work: Work<Parameters, Result>,
) => (...parameters: Parameters) => Promise<Result>;

export interface Visit<Result> {
  /** For the server's log, such as `action` and `saveNote`. */
  readonly kind: string;
  readonly name: string;
  /** The arguments of `principal`. */
  readonly request: readonly unknown[];
  body(): Result | PromiseLike<Result>;
  /** The answer to a denial, and to a scope that an anonymous caller used. */
  refuse(): Result;
}

type Options = Pick<AdapterOptions<never[]>, 'authz' | 'principal'>;

/** What both routers share: who is calling, and a run that ends when a function has settled. */
export class Entrance {
  /** The application's own authentication stays the gate, so anonymous callers pass. */
  readonly options: AdapterOptions<unknown[]>;
  /** Its extractor is handed a principal that has been looked up already. */
  private readonly gate: Gate;

  constructor(adapter: string, given: Options) {
    // Checked as given, so that a mistake is named before `principal` is wrapped.
    new Gate(adapter, given);
    this.options = { anonymous: 'pass', ...given, principal: tolerant(given.principal) };
    this.gate = new Gate(adapter, { ...this.options, principal: (found: unknown) => found });
  }

  async visit<Result>({ kind, name, request, body, refuse }: Visit<Result>): Promise<Result> {
    const exchange = new Exchange(this.gate, kind, name);
    const outer = currentRun()?.owner;
    try {
      if (outer?.policies && !outer.ended) exchange.run.actAs(outer);
      else await this.identify(exchange, request);
      if (exchange.failure) throw exchange.failure;
      const result = await exchange.enter(() => start(body));
      exchange.run.settle();
      if (!exchange.failure) return result;
    } catch (error) {
      exchange.run.settle();
      exchange.notice(error);
      if (!exchange.failure || stopsPrerender(error)) throw error;
    } finally {
      exchange.end();
    }
    if (Number(exchange.problem?.status) >= 500) throw exchange.failure;
    return refuse();
  }

  /** An audit overlooks whatever the look-up throws, so it is made here, where Next.js sees it. */
  private async identify(exchange: Exchange, request: readonly unknown[]): Promise<void> {
    const found = await exchange.enter(() => this.options.principal(...request));
    await exchange.identify(found);
  }
}

/**
 * Session functions redirect, or throw on a stale cookie. That must not keep anyone from the
 * sign-in action, so such a caller is anonymous, and meets the application's own check later.
 */
function tolerant(principal: Options['principal']): AdapterOptions<unknown[]>['principal'] {
  return async (...request): Promise<RequestPrincipal | undefined | null> => {
    try {
      return await principal(...(request as never[]));
    } catch (error) {
      if (stopsPrerender(error)) throw error;
      if (!isNavigation(error) && !(error instanceof AuthzError)) warnOnce(error);
      return undefined;
    }
  };
}

let hasWarned = false;

function warnOnce(error: unknown): void {
  if (hasWarned) return;
  hasWarned = true;
  console.warn('authzctx: principal threw, so the caller is anonymous: %s', String(error));
}

/** A server that was started inside a bypass must not lend that to its requests. */
export function isInOpenRun(mayBeBypass = false): boolean {
  const run = currentRun();
  return run?.ended === false && (mayBeBypass || !run.owner.bypass);
}

/** A refusal is thrown: a not-found page in its place would be cached for everyone. */
export function sharedBy(authz: Authz): Wrapper {
  return (work) =>
    (...parameters) =>
      authz.runAuthz(() => work(...parameters));
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { AuthzIO, createAuthz, type PolicyStore } from '@authzctx/runtime';
import { CONSOLE_ACTIONS, MANAGE_ACTION, VIEW_ACTION } from './actions';
import type { Project } from './api/call';
import { type Endpoint, ENDPOINTS } from './api/endpoints';
import { failureOf } from './api/failure';
import { isAsset, serveAsset } from './assets/serve';
import { readJson } from './http/body';
import { locate, type Target } from './http/locate';
import { Refusal } from './http/refusal';
import { respond, respondJson } from './http/respond';
import { assertSameOrigin } from './http/same-origin';
import { assertOptions, type ConsoleOptions } from './options';

export type ConsoleHandler<Request = IncomingMessage> = (
  request: Request,
  response: ServerResponse,
  next?: () => void,
) => void;

export interface Gate {
  /** Holds the callers' own policies. */
  readonly authority: PolicyStore;
  /** Throws to refuse a request before anything else looks at it. */
  admit?(request: IncomingMessage, isApi: boolean): void;
}

const DEFAULT_BODY_LIMIT = 2 ** 20;

function projectOf({ store, manifest, actions = [] }: ConsoleOptions<never>): Project {
  const routes = manifest?.routes ?? {};
  const needed = Object.values(routes).flatMap((needs) => [
    ...needs.actions,
    ...(needs.questions ?? []),
  ]);
  const offered = [...new Set([...actions, ...needed])].filter(
    (action) => !CONSOLE_ACTIONS.includes(action),
  );
  return { store, routes, actions: offered.sort() };
}

function assertMethod(request: IncomingMessage, response: ServerResponse, allowed: string[]): void {
  if (allowed.includes(request.method ?? '')) return;
  response.setHeader('Allow', allowed.join(', '));
  throw new Refusal(405, 'invalid', `Use ${allowed.join(' or ')} here.`);
}

export function consoleHandler<Request extends IncomingMessage>(
  options: ConsoleOptions<Request>,
  gate: Gate,
): ConsoleHandler<Request> {
  const { basePath = '', origins = [], maxBodyBytes = DEFAULT_BODY_LIMIT, onDecision } = options;
  const { onError = (error) => console.error('authzctx console:', error) } = options;
  const project = projectOf(options);
  // Its own instance: the application's may be in audit mode, which refuses nothing.
  const authz = createAuthz({ store: gate.authority, onDecision });

  async function call(request: Request, endpoint: Endpoint, { query }: Target): Promise<unknown> {
    // Read first, or a slow upload could outlast the revocation of its sender.
    const body = endpoint.method === 'POST' ? await readJson(request, maxBodyBytes) : undefined;
    return authz.runAuthz(async () => {
      const caller = await options.principal(request);
      if (!caller) throw new Refusal(401, 'unauthenticated', 'You are not signed in.');
      const { id, ...given } = caller;
      await AuthzIO.setPrincipal(id, given);
      const asManager = endpoint.writes || AuthzIO.can(MANAGE_ACTION);
      AuthzIO.requireScope(asManager ? MANAGE_ACTION : VIEW_ACTION);
      const namedPolicies = given.policies ?? [];
      return endpoint.answer({ ...project, principal: id, namedPolicies, query, body });
    });
  }

  async function serve(request: Request, response: ServerResponse, target?: Target): Promise<void> {
    const endpoint = target && ENDPOINTS.get(target.path);
    gate.admit?.(request, !!endpoint);
    if (!target) throw new Refusal(404, 'not-found', 'The console has nothing at this address.');
    assertMethod(request, response, endpoint ? [endpoint.method] : ['GET', 'HEAD']);
    if (target.redirect) return respond(response, 302, { Location: target.redirect });
    if (!endpoint) return serveAsset(request, response, target.path);
    assertSameOrigin(request, origins);
    respondJson(response, 200, await call(request, endpoint, target));
  }

  function fail(response: ServerResponse, error: unknown): void {
    const { status, body } = failureOf(error);
    if (!response.headersSent) respondJson(response, status, body);
    if (status >= 500) onError(error);
  }

  return (request, response, next) => {
    const target = locate(request, basePath);
    const isOurs = !!target && (ENDPOINTS.has(target.path) || isAsset(target.path));
    if (!isOurs && next) return next();
    serve(request, response, isOurs ? target : undefined)
      .catch((error: unknown) => fail(response, error))
      .catch((error: unknown) => process.emitWarning(`onError failed: ${String(error)}`));
  };
}

/** The console and its admin API, as a handler to mount under any prefix. */
export function createConsole<Request extends IncomingMessage = IncomingMessage>(
  options: ConsoleOptions<Request>,
): ConsoleHandler<Request> {
  assertOptions('createConsole', options);
  return consoleHandler(options, { authority: options.store });
}

import { createHash } from 'crypto';
import { manifestFault, type RouteManifest, type RouteState, routeState } from '../decide/routes';
import { misuse, requireRun } from '../enforce/context';

export type { RouteManifest, RouteNeeds, RouteState } from '../decide/routes';

/** What the front end may know: a state for each route, and no action or policy. */
export interface Sat<Name extends string = string> {
  readonly version: 1;
  readonly routes: Readonly<Record<Name, RouteState>>;
}

export interface SatResponse {
  readonly status: 200 | 304;
  readonly headers: Readonly<Record<string, string>>;
  /** Empty with 304. */
  readonly body: string;
}

const validated = new WeakSet<object>();

/** The current principal's SAT. In a run with no principal, only public routes are open. */
export function satOf<Name extends string>(manifest: RouteManifest<Name>): Sat<Name> {
  const fault = validated.has(manifest) ? undefined : manifestFault(manifest);
  if (fault) throw misuse(`This is not a route manifest: ${fault}. "authzctx routes" writes one.`);
  validated.add(manifest);
  const run = requireRun('satOf')?.owner;
  if (run?.principal && !run.policies) throw run.missingPrincipal();
  const states = Object.entries((manifest as RouteManifest).routes).map(([name, needs]) => [
    name,
    run ? routeState(needs, run.policies, run.mode === 'audit') : 'allowed',
  ]);
  return { version: 1, routes: Object.fromEntries(states) };
}

/** The SAT as an HTTP answer, which a browser revalidates and no shared cache keeps. */
export function satResponse(manifest: RouteManifest, ifNoneMatch?: string | null): SatResponse {
  const body = JSON.stringify(satOf(manifest));
  const principal = requireRun('satResponse')?.owner.principal?.id;
  const etag = `"${createHash('sha256')
    .update(JSON.stringify([principal, body]))
    .digest('base64url')}"`;
  const headers = {
    ETag: etag,
    'Cache-Control': 'private, no-cache',
    Vary: 'Authorization, Cookie',
  };
  const isFresh = ifNoneMatch?.split(',').some((tag) => tag.trim().replace(/^W\//, '') === etag);
  if (isFresh) return { status: 304, headers, body: '' };
  return { status: 200, headers: { ...headers, 'Content-Type': 'application/json' }, body };
}

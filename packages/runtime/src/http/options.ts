import type { RouteManifest } from '../decide/routes';
import type { Authz } from '../enforce/create-authz';
import type { PrincipalOptions } from '../support/principal';

/** Who a request acts for: the arguments of `AuthzIO.setPrincipal`. */
export interface RequestPrincipal extends PrincipalOptions {
  /** `kind:name` */
  readonly id: string;
}

type Extracted = RequestPrincipal | undefined | null;

export interface AdapterOptions<Arguments extends unknown[]> {
  readonly authz: Authz;
  /** Authenticates the request. With no principal, the answer is 401 unless the route is public. */
  readonly principal: (...request: Arguments) => Extracted | PromiseLike<Extracted>;
  /** Names of the routes that need no principal, such as `GET /docs/:page`. */
  readonly public?: readonly string[];
  /**
   * With `pass`, a request with no principal proceeds on every route, and is refused only if it
   * uses a scope: the application's own authentication stays the gate. The default is `refuse`.
   */
  readonly anonymous?: 'refuse' | 'pass';
  /** The parsed output of `authzctx routes`. */
  readonly manifest?: RouteManifest;
  /** Refuses before the route's handlers where `manifest` shows that a denial is certain. */
  readonly refuseEarly?: boolean;
  /** The path on which to serve the principal's SAT. It needs `manifest`. */
  readonly sat?: string;
}

import type { RouteManifest } from '../../../../runtime/src/decide/routes';
import type { ManagedPolicyStore } from '../../store/types';

export interface Project {
  readonly store: ManagedPolicyStore;
  readonly routes: RouteManifest['routes'];
  readonly actions: readonly string[];
}

/** One authorized request. */
export interface Call extends Project {
  readonly principal: string;
  /** The policy names that the application gave for the caller. */
  readonly namedPolicies: readonly string[];
  readonly query: URLSearchParams;
  readonly body: unknown;
}

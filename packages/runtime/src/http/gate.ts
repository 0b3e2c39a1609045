import { manifestFault, type RouteManifest } from '../decide/routes';
import { RUN_SOURCE, type RunSource } from '../enforce/run-source';
import { AuthzError } from '../errors';
import { ManifestIndex } from './manifest-index';
import type { AdapterOptions } from './options';
import { isAmbiguous, isRouteName, type Route, RouteName } from './route-names';

type AnyOptions = AdapterOptions<never[]>;

const KEYS = ['authz', 'principal', 'public', 'anonymous', 'manifest', 'refuseEarly', 'sat'];
// Next.js wraps every route file's handlers, all with one manifest.
const indexes = new WeakMap<RouteManifest, ManifestIndex>();

/** An adapter's options, checked and compiled once. */
export class Gate {
  readonly runs: RunSource;
  readonly extract: (...request: unknown[]) => ReturnType<AnyOptions['principal']>;
  readonly manifest: RouteManifest | undefined;
  readonly index: ManifestIndex | undefined;
  readonly sat: string | undefined;
  readonly passesAnonymous: boolean;
  readonly refusesEarly: boolean;
  private readonly publicNames: readonly RouteName[];

  constructor(adapter: string, given: object) {
    const options = given as AnyOptions;
    const fault = faultOf(options);
    if (fault) throw new AuthzError('invalid-use', `${adapter}: ${fault}.`);
    const { manifest } = options;
    this.runs = runsOf(options) as RunSource;
    this.extract = options.principal as Gate['extract'];
    this.manifest = manifest;
    this.sat = options.sat;
    this.refusesEarly = options.refuseEarly === true;
    this.passesAnonymous = options.anonymous === 'pass';
    this.publicNames = (options.public ?? []).map((name) => new RouteName(name));
    if (manifest && !indexes.has(manifest)) indexes.set(manifest, new ManifestIndex(manifest));
    this.index = manifest && indexes.get(manifest);
  }

  /** Such gates would treat every request alike, so one application may be mounted in the other. */
  agreesWith(other: Gate): boolean {
    const isPlain = (gate: Gate): boolean => gate.passesAnonymous && !gate.manifest;
    const isAlike = this.runs === other.runs && this.extract === other.extract;
    return this === other || (isAlike && isPlain(this) && isPlain(other));
  }

  /**
   * The public names that open a request. Each must match its path and, once a route has been
   * chosen, cover that route.
   */
  opening(method: string, path: string, route?: Route): RouteName[] {
    if (isAmbiguous(path)) return [];
    const handling = route?.method ?? (method === 'HEAD' ? 'GET' : method);
    return this.publicNames.filter(
      (name) =>
        (name.allows(method) || name.allows(handling)) &&
        name.matches(path) &&
        (!route || name.covers(route)),
    );
  }
}

function runsOf(options: AnyOptions | undefined): RunSource | undefined {
  return (options?.authz as { [RUN_SOURCE]?: RunSource } | undefined)?.[RUN_SOURCE];
}

function faultOf(options: AnyOptions): string | undefined {
  if (!runsOf(options)) return 'authz must be the result of createAuthz';
  const unknown = Object.keys(options).find((key) => !KEYS.includes(key));
  if (unknown) return `unknown option "${unknown}"; the options are ${KEYS.join(', ')}`;
  const {
    principal,
    public: names = [],
    anonymous = 'refuse',
    manifest,
    refuseEarly = false,
    sat,
  } = options;
  if (typeof principal !== 'function') return 'principal must be a function of the request';
  if (!Array.isArray(names)) return 'public must be a list of route names';
  const bad = names.findIndex((name) => !isRouteName(name));
  if (bad >= 0) {
    return `public[${bad}] is ${JSON.stringify(names[bad])}, not a route name such as "GET /docs/:page"`;
  }
  if (anonymous !== 'refuse' && anonymous !== 'pass') {
    return `anonymous must be "refuse" or "pass", not ${JSON.stringify(anonymous)}`;
  }
  const fault = manifest === undefined ? undefined : manifestFault(manifest);
  if (fault) return `manifest must be the parsed output of "authzctx routes", but ${fault}`;
  if (typeof refuseEarly !== 'boolean') return 'refuseEarly must be true or false';
  if (refuseEarly && !manifest) return 'refuseEarly needs manifest, which "authzctx routes" writes';
  if (sat === undefined) return undefined;
  if (typeof sat !== 'string' || !/^\/[\w./~@-]*$/.test(sat)) {
    return 'sat must be a plain path such as "/authz/sat"';
  }
  return manifest ? undefined : 'sat needs manifest, which "authzctx routes" writes';
}

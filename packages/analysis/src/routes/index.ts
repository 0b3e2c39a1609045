import type * as TS from 'typescript';
import type { RouteNeeds } from '../../../runtime/src/decide/routes';
import { blindnessOf, mayUseDatabase } from '../coverage';
import { isTestFile } from '../entities/test-files';
import type { Analysis } from '../model';
import type { Discovery, Endpoint } from './endpoints/endpoint';
import { nestEndpoints } from './endpoints/nest';
import { nextEndpoints } from './endpoints/next';
import { covers, declaredPublic } from './endpoints/public-routes';
import { routerEndpoints } from './endpoints/routers';
import { rpcEndpoints, type RpcService } from './endpoints/rpc';
import { settleCharges } from './needs/charges';
import { both, eitherOf, Findings, lastOf, NO_FACTS } from './needs/findings';
import type { Facts, Reader, Trail } from './needs/findings';
import { invoke } from './needs/invoke';
import { createSummaries } from './needs/summaries';
import { addTo } from './tracing/code-index';
import { createTracer } from './tracing/tracer';

export { lastOf, type RpcService, type Trail };

export interface RouteOptions {
  readonly prefix?: string;
  readonly public: readonly string[];
  readonly services: readonly RpcService[];
}

export interface InferredRoute {
  readonly name: string;
  readonly node: TS.Node | undefined;
  readonly needs: RouteNeeds;
  /** It may add a scope, or every successful request passes a `can`. */
  readonly isProtected: boolean;
  /** The call path behind each action and question. */
  readonly trails: ReadonlyMap<string, Trail>;
  /** Every call was followed, though some may be queries that nothing enforces. */
  readonly isFollowed: boolean;
  /** The calls that could not be followed, and then the queries that nothing enforces. */
  readonly gaps: readonly Trail[];
  readonly doubts: readonly string[];
  /** The queries that no wrapper or guard covers, and that `allow.database` does not let off. */
  readonly unenforced: readonly Trail[];
}

export interface InferredRoutes {
  readonly routes: readonly InferredRoute[];
  readonly warnings: readonly { readonly node: TS.Node; readonly message: string }[];
  /** Imports of a database client without types. Any route may query through one. */
  readonly unseenClients: readonly { readonly node: TS.Node; readonly name: string }[];
}

const OTHER_FRAMEWORKS =
  /^(koa-router|@koa\/router|@hapi\/hapi|restify|elysia|h3|tsoa|routing-controllers|@hono\/zod-openapi)$/;

const compareText = (a: string, b: string): number => (a < b ? -1 : Number(a > b));

/** By path and then method, so that a resource's routes stand together. */
const sortKeyOf = (name: string): string => name.split(' ').reverse().join(' ');

function factsOf(reader: Reader, { steps }: Endpoint): Facts {
  let isAnswered = false;
  return steps
    .map(({ node, values, isOptional, mayAnswer }) => {
      const findings = new Findings();
      const facts = invoke({ ...reader, findings }, values, node, { calledBy: 'framework' });
      reader.findings.include(findings);
      if (isOptional || isAnswered) return NO_FACTS;
      isAnswered = !!mayAnswer && findings.of('answer').size > 0;
      return facts;
    })
    .reduce(both, NO_FACTS);
}

function unenforcedAt({ node, label, next }: Trail): Trail {
  return next
    ? { node, label, next: unenforcedAt(next) }
    : { node, label: `nothing enforces ${label}` };
}

/** `endpoints` share a name, and any one of them may answer. */
function routeOf(
  reader: Reader,
  name: string,
  endpoints: Endpoint[],
  isPublic: boolean,
  sharedDoubts: readonly string[],
): InferredRoute {
  const passed = eitherOf(endpoints.map((endpoint) => factsOf(reader, endpoint))) ?? NO_FACTS;
  const facts = settleCharges(reader, passed);
  const { t, findings } = reader;
  for (const [action, trail] of findings.of('carried')) findings.add('scope', action, trail);
  const actions = [...findings.of('scope').keys()].sort();
  const questions = [...findings.of('question').keys()].sort();
  const doubts = [...new Set(endpoints.flatMap(({ doubt }) => doubt ?? [])), ...sharedDoubts];
  const open = [...new Map([...findings.of('openRead'), ...findings.of('openWrite')]).values()];
  const isAllowed = (trail: Trail): boolean =>
    mayUseDatabase(t.config, lastOf(trail).node.getSourceFile().fileName);
  const gaps = [...findings.of('gap').values(), ...open.map(unenforcedAt)];
  const lists = {
    optional: actions.filter((action) => !facts.has(`scope ${action}`)),
    unrestricted: [...new Set([...actions, ...questions])]
      .filter((one) => facts.has(`whole ${one}`))
      .sort(),
    questions,
  };
  return {
    name,
    node: endpoints[0]?.node,
    needs: {
      actions,
      ...Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)),
      ...(findings.of('fields').size > 0 && { checksFields: true }),
      ...((isPublic || endpoints.every((one) => one.isPublic)) && { public: true }),
      ...(gaps.length + doubts.length > 0 && { incomplete: true }),
    },
    isProtected: actions.length > 0 || facts.has('guarded'),
    trails: new Map([...findings.of('question'), ...findings.of('scope')]),
    isFollowed: findings.of('gap').size + doubts.length === 0,
    gaps,
    doubts,
    unenforced: open.filter((trail) => !isAllowed(trail)),
  };
}

/** Finds the application's endpoints, and what each needs. */
export function inferRoutes(
  analysis: Analysis,
  files: readonly TS.SourceFile[],
  options: RouteOptions,
): InferredRoutes {
  const sources = files
    .filter(({ fileName }) => !isTestFile(analysis.config.root, fileName))
    .sort((a, b) => compareText(a.fileName, b.fileName));
  const t = createTracer(analysis, sources);
  const warnings = new Map<TS.Node, string>();
  const discovery: Discovery = {
    t,
    prefix: options.prefix,
    warn: (node, message) => warnings.set(node, message),
  };
  for (const [name, node] of t.index.imports) {
    if (OTHER_FRAMEWORKS.test(name))
      discovery.warn(node, `the endpoints of ${name} are not listed.`);
  }

  const summaryOf = createSummaries(t);
  function reachesScope(endpoint: Endpoint): boolean {
    const reader = { t, summaryOf, findings: new Findings() };
    factsOf(reader, { ...endpoint, steps: endpoint.steps.slice(-1) });
    return (['scope', 'carried', 'table', 'openRead', 'openWrite'] as const).some(
      (kind) => reader.findings.of(kind).size > 0,
    );
  }

  const byName = new Map<string, Endpoint[]>();
  for (const endpoint of [
    ...routerEndpoints(discovery),
    ...nestEndpoints(discovery),
    ...nextEndpoints(discovery),
    ...options.services.flatMap((service) => rpcEndpoints(discovery, service)),
  ]) {
    if (!endpoint.isFallback || reachesScope(endpoint)) addTo(byName, endpoint.name, endpoint);
  }
  const unseenClients = sources
    .filter(analysis.isProjectFile)
    .filter(({ fileName }) => !mayUseDatabase(analysis.config, fileName))
    .flatMap((file) => blindnessOf(analysis).missingTypesIn(file))
    .filter(({ problem }) => problem === 'ungenerated' || problem.startsWith('client'))
    .filter((one, _, all) => all.find(({ name }) => name === one.name) === one);
  const doubts = unseenClients.map(({ name }) => `the types of ${name} are missing`);
  const open = [...options.public, ...declaredPublic(discovery)];
  const routes = [...byName]
    .sort(([a], [b]) => compareText(sortKeyOf(a), sortKeyOf(b)))
    .map(([name, endpoints]) => {
      const isPublic = open.some((declared) => covers(declared, name));
      return routeOf({ t, summaryOf, findings: new Findings() }, name, endpoints, isPublic, doubts);
    });
  return {
    routes,
    unseenClients,
    warnings: [...warnings].map(([node, message]) => ({ node, message })),
  };
}

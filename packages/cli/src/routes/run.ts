import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type AuthzctxConfig, createAnalysis, findConfig, UserError } from '@authzctx/analysis';
import {
  inferRoutes,
  type InferredRoute,
  type InferredRoutes,
  lastOf,
  type Trail,
} from '../../../analysis/src/routes';
import { addTo } from '../../../analysis/src/routes/tracing/code-index';
import { count } from '../migrate/words';
import { didYouMean, readPolicyFile } from '../policy/file';
import { loadProject, realFolder, shown } from '../project';
import { listed } from '../project/paths';
import { callersIn, type Callers } from './callers';
import { otherEntryPoints, type OtherEntryPoints } from './entry-points';
import { manifestOutput, printManifest, typesOutput, writeOutput, type Output } from './outputs';
import { readServices } from './proto';
import { describeGap, formatExplanation, formatTable, placeOf } from './report';

export interface RoutesOptions {
  readonly check?: boolean;
  readonly json?: boolean;
  readonly explain?: string;
  readonly policies?: string;
}

interface Found extends InferredRoutes {
  readonly others: OtherEntryPoints;
}

async function findRoutes(folder: string, config: AuthzctxConfig): Promise<Found> {
  const services = await readServices(config);
  const { ts, program, sourceFiles, root, warnings } = loadProject(folder, config);
  const analysis = createAnalysis(ts, program, config);
  const found = inferRoutes(analysis, sourceFiles, { ...config.routes, services });
  const others = otherEntryPoints(analysis, sourceFiles, config);
  const placed = found.warnings.map(({ node, message }) => `${placeOf(node)}: ${message}`);
  for (const warning of [...warnings, ...placed]) console.error(`Warning: ${warning}`);
  if (found.routes.length > 0 || others.areServed) return { ...found, others };
  throw new UserError(
    `No endpoint was found in ${count(sourceFiles.length, 'file')} of ${root}. It looked for ` +
      'Express, Fastify, Hono, NestJS and Next.js routes and for the services of .proto files. ' +
      "If the project uses one of those, install the project's dependencies first.",
  );
}

function callersOf(config: AuthzctxConfig, given: string | undefined): Callers | undefined {
  const usual = resolve(config.root, config.checks?.policyFile ?? 'authz/policies.json');
  const path = given ?? (existsSync(usual) ? shown(usual) : undefined);
  return path === undefined ? undefined : callersIn(readPolicyFile(path).document);
}

function explain(
  routes: readonly InferredRoute[],
  wanted: string,
  callers: Callers | undefined,
): string {
  const named = routes.filter(({ name }) => name === wanted);
  const chosen = named.length > 0 ? named : routes.filter(({ trails }) => trails.has(wanted));
  if (chosen.length > 0)
    return chosen.map((route) => formatExplanation(route, callers)).join('\n\n');
  const known = routes.flatMap(({ name, trails }) => [name, ...trails.keys()]);
  throw new UserError(`No route is named, or needs, "${wanted}".${didYouMean(wanted, known)}`);
}

/** Prints the routes that nothing is known to protect, and says whether there are any. */
function reportUnprotected(routes: readonly InferredRoute[]): boolean {
  for (const route of routes) {
    if (route.needs.incomplete && route.unenforced.length === 0) console.error(describeGap(route));
  }
  const open = routes.filter(({ isProtected, needs }) => !isProtected && !needs.public);
  for (const { name, node, needs } of open) {
    const finding = needs.incomplete ? 'is not known to need anything' : 'needs nothing';
    console.error(
      `${node ? `${placeOf(node)}: ` : ''}${name} ${finding} and is not declared public.`,
    );
  }
  if (open.length > 0) {
    console.error(
      "Give each a requireScope, or declare it public: in the adapter's options, with @Public(), or in routes.public.",
    );
  }
  return open.length > 0;
}

/** Prints the queries that nothing decides or that cannot be seen, and says whether there are any. */
function reportUnenforced({ routes, unseenClients }: InferredRoutes): boolean {
  const reachedBy = new Map<Trail['node'], string[]>();
  for (const { name, unenforced } of routes) {
    for (const trail of unenforced) addTo(reachedBy, lastOf(trail).node, name);
  }
  for (const [node, names] of reachedBy) {
    console.error(
      `${placeOf(node)}: nothing enforces this query, which ${listed(names, 3)} can run.`,
    );
  }
  if (reachedBy.size > 0) {
    console.error(
      'Guard the client, move each query into a scoped repository method, or list its file under "allow.database".',
    );
  }
  for (const { node, name } of unseenClients) {
    console.error(
      `${placeOf(node)}: the types of ${name} are missing, so its queries cannot be seen. "authzctx check" says what to do.`,
    );
  }
  return reachedBy.size + unseenClients.length > 0;
}

/** Prints the entry points that lack a run of their own or their user's, and says whether there are any. */
function reportRuns({ faults }: OtherEntryPoints): boolean {
  for (const { problem, entry, node } of faults) {
    const fault =
      problem === 'noRun' ? 'reaches a scope and has no run' : 'does all its work in a bypass';
    console.error(`${placeOf(node)}: the ${entry.kind} ${entry.name} ${fault}.`);
  }
  if (faults.some(({ problem }) => problem === 'noRun')) {
    console.error('"authzctx migrate entry-points" gives each entry point its run.');
  }
  return faults.length > 0;
}

function formatOverview({ routes, others }: Found, callers: Callers | undefined): string {
  const followed = routes.filter(({ isFollowed }) => isFollowed).length;
  const notes = [
    ...(followed < routes.length
      ? [`${followed} of ${count(routes.length, 'route')} could be followed completely.`]
      : []),
    ...(others.summary ? [others.summary] : []),
  ];
  const parts = [routes.length > 0 ? formatTable(routes, callers) : '', notes.join('\n')];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

function reportStale({ path, differences }: Output): void {
  console.error(`${shown(path)} is stale:\n${differences.map((one) => `  ${one}`).join('\n')}`);
}

/** Only a run with no flag writes. Findings go to stderr, so that stdout parses. */
export async function runRoutes(dir: string, options: RoutesOptions): Promise<0 | 1> {
  const folder = realFolder(dir);
  const { config } = findConfig(folder);
  const callers = options.json || options.check ? undefined : callersOf(config, options.policies);
  const found = await findRoutes(folder, config);
  const { routes } = found;
  if (options.explain !== undefined) {
    console.log(explain(routes, options.explain, callers));
    return 0;
  }

  const manifest = {
    version: 1,
    routes: Object.fromEntries(routes.map(({ name, needs }) => [name, needs])),
  };
  if (options.json) process.stdout.write(printManifest(manifest));
  else if (!options.check) console.log(formatOverview(found, callers));
  const hasFindings = [
    reportUnprotected(routes),
    reportUnenforced(found),
    reportRuns(found.others),
  ].includes(true);
  if (options.json && !options.check) return 0;

  const stale = [
    manifestOutput(resolve(config.root, config.routes.manifest), manifest),
    typesOutput(resolve(config.root, config.routes.types), manifest),
  ].filter(({ differences }) => differences.length > 0);
  const total = count(routes.length, 'route');
  if (options.check && stale.length > 0) {
    stale.forEach(reportStale);
    console.error('Run "authzctx routes" and commit what it writes.');
    return 1;
  }
  stale.forEach(writeOutput);
  const outcome =
    stale.length > 0
      ? `Wrote ${stale.map(({ path }) => shown(path)).join(' and ')}.`
      : 'The manifest is current.';
  if (!options.json) console.log(`${total}. ${outcome}`);
  return options.check && hasFindings ? 1 : 0;
}

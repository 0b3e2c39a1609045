import { needsOfRoutes, userIdOfRoutes } from '@authzctx/analysis';
import type { RouterEntryPoint } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Wiring, WiringContext } from '../../wiring';
import { grant } from './grants';
import { install } from './install';
import { principalText } from './principal';
import { reportClosedRoutes, reportLibraries, reportNeed } from './reports';

type Routes = readonly [RouterEntryPoint, ...RouterEntryPoint[]];

function installAdapters(context: WiringContext, routes: Routes, principal: string): void {
  const { project, entryPoints } = context;
  const [{ router, framework }] = routes;
  const queries = (code: TS.Node): boolean => entryPoints.reachOf(code).actions.length > 0;
  const mayQuery = ({ steps }: RouterEntryPoint): boolean => {
    const { actions, gaps } = entryPoints.reachOfSteps(steps);
    return actions.length + gaps.length > 0;
  };
  const unwired = routes.filter(({ hasRun }) => !hasRun);
  const applications = [...new Set(unwired.flatMap((one) => one.applications))]
    .filter(({ hasAdapter }) => !hasAdapter)
    .map((application) => ({
      application,
      own: unwired.filter((one) => one.applications.includes(application)),
    }))
    .filter(
      ({ own }) => own.some(mayQuery) || entryPoints.discovery.t.index.imports.has('passport'),
    );
  const path =
    applications.length > 0 ? userIdOfRoutes(entryPoints.discovery.t, router) : undefined;
  for (const [at, { application, own }] of applications.entries()) {
    const change = context.change(`${framework} application`, application.creation, own);
    change.addToSetup(principal, principalText(principal, router, path));
    install(project.ts, change, application, { router, principal, queries });
    if (path || at > 0) continue;
    change.leave(application.creation, {
      name: principal,
      reason: 'no-principal',
      message:
        'No user that a caller cannot choose was found on the request, so every caller is anonymous.',
      remedy: `Complete ${principal} in the set-up module.`,
    });
  }
}

export const routers: Wiring = {
  frameworks: ['Express', 'Fastify', 'Hono'],
  wire(found, context) {
    const all = found as readonly RouterEntryPoint[];
    reportLibraries(context);
    const granted = new Set<TS.Node>();
    for (const [at, router] of [...new Set(all.map((one) => one.router))].entries()) {
      const routes = all.filter((one) => one.router === router) as unknown as Routes;
      installAdapters(context, routes, at === 0 ? 'principal' : `${router}Principal`);
      // A grant needs a run, which a router outside every known application would not get.
      const served = routes.filter(({ hasRun, applications }) => hasRun || applications.length > 0);
      reportClosedRoutes(context, served);
      for (const need of served.length > 0 ? needsOfRoutes(context.entryPoints, served) : []) {
        if (granted.has(need.code)) continue;
        granted.add(need.code);
        if (need.actions.length > 0) grant(context, need, router);
        reportNeed(context, need);
      }
    }
  },
};

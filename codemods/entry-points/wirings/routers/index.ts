import { needsOfRoutes, userIdOfRoutes } from '@authzctx/analysis';
import type { Need, RouterEntryPoint } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Wiring, WiringContext } from '../../wiring';
import { grant } from './grants';
import { install } from './install';
import { principalText } from './principal';

type Routes = readonly [RouterEntryPoint, ...RouterEntryPoint[]];

const SQL_SESSION_STORE =
  /^connect-(pg-simple|typeorm|session-(knex|sequelize))|(mysql|prisma|sqlite3?|drizzle)-session/;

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

function report(
  { leave }: WiringContext,
  { code, name, reason, withheld, isIncomplete }: Need,
): void {
  if (withheld.length > 0) {
    const isOpen = /^(no|optional) login$/.test(reason);
    leave(code, {
      name,
      reason: isOpen ? 'no-visible-login' : 'grant-incomplete',
      message: `${isOpen ? 'This route asks for no login' : `This code runs for any caller (${reason})`}, and needs ${withheld.join(', ')}. Enforcement refuses that to anonymous and read-only callers.`,
      remedy: 'If they are meant to do it, put it in AuthzIO.withGrant.',
    });
  } else if (isIncomplete) {
    leave(code, {
      name,
      reason: 'grant-incomplete',
      message: `This code must work for any caller (${reason}), and makes calls that could not be followed.`,
      remedy: 'Look for denials in the audit log, and put those actions in AuthzIO.withGrant.',
    });
  }
}

/** A library's own queries cannot be wrapped where they stand. */
function reportSessionStores({ entryPoints, leave }: WiringContext): void {
  const { imports, members } = entryPoints.discovery.t.index;
  const isOpened = members.get('open')?.some((option) => /session/i.test(option.getText()));
  for (const [name, node] of isOpened ? [] : imports) {
    if (!SQL_SESSION_STORE.test(name)) continue;
    leave(node, {
      name,
      reason: 'session-store',
      message:
        'This store queries before a request has a user, which enforcement refuses on a guarded client.',
      remedy: "List its table in the guard's `open` option.",
    });
  }
}

export const routers: Wiring = {
  frameworks: ['Express', 'Fastify', 'Hono'],
  wire(found, context) {
    const all = found as readonly RouterEntryPoint[];
    reportSessionStores(context);
    const granted = new Set<TS.Node>();
    for (const [at, router] of [...new Set(all.map((one) => one.router))].entries()) {
      const routes = all.filter((one) => one.router === router) as unknown as Routes;
      installAdapters(context, routes, at === 0 ? 'principal' : `${router}Principal`);
      // A grant needs a run, which a router outside every known application would not get.
      const served = routes.filter(({ hasRun, applications }) => hasRun || applications.length > 0);
      for (const need of served.length > 0 ? needsOfRoutes(context.entryPoints, served) : []) {
        if (granted.has(need.code)) continue;
        granted.add(need.code);
        if (need.actions.length > 0) grant(context, need, router);
        report(context, need);
      }
    }
  },
};

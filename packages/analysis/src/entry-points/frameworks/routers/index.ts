import type { Discovery, Endpoint } from '../../../routes/endpoints/endpoint';
import type { Framework as RouterKind } from '../../../routes/endpoints/router-values';
import { routerEndpoints } from '../../../routes/endpoints/routers';
import type { Tracer } from '../../../routes/tracing/model';
import { serializedUserId } from '../../authentication/passport';
import { findUserId, fromContext, fromRequest, type Rebase } from '../../authentication/user-id';
import type { EntryPoint, EntryPoints, Framework } from '../../model';
import { type Access, accessOf } from './access';
import { type Application, type Layout, layoutOf, opensRun } from './applications';

export type { Application };

/** A route of Express, Fastify or Hono, or middleware of theirs that stands before no known route. */
export interface RouterEntryPoint extends EntryPoint {
  readonly router: RouterKind;
  readonly applications: readonly Application[];
  /** Worked out when first asked for, because only a wiring needs it. */
  readonly access: Access;
}

export const rebaseFor = (router: RouterKind): Rebase =>
  router === 'hono' ? fromContext : fromRequest;

/** Where a router's authentication leaves its user's id, such as `auth`, `sub`. */
export function userIdOfRoutes(t: Tracer, router: RouterKind): readonly string[] | undefined {
  return findUserId(t, rebaseFor(router)) ?? serializedUserId(t);
}

function endpointsOf(
  discovery: Discovery,
  known: EntryPoints,
  { registrations }: Layout,
): Endpoint[] {
  const own = new Set<unknown>(registrations.map(({ call }) => call.node));
  const routes = discovery.t
    .once(
      'router endpoints',
      () => routerEndpoints(discovery),
      () => [],
    )
    .filter(({ node }) => own.has(node))
    .filter(
      ({ isFallback, name, steps }) =>
        !isFallback ||
        (name.endsWith('*') && known.reachOfSteps(steps.slice(-1)).actions.length > 0),
    );
  const passed = new Set(routes.flatMap(({ steps }) => steps.map(({ node }) => node)));
  const alone = registrations.flatMap((one): Endpoint | [] => {
    if (one.kind !== 'middleware' || passed.has(one.step.node)) return [];
    if (!one.step.values.some(({ kind }) => kind === 'function')) return [];
    if (known.reachOfSteps([one.step]).actions.length === 0) return [];
    const after = { node: one.call.node, values: [] };
    return {
      name: 'ALL /*',
      node: one.call.node,
      steps: [one.step, after],
      doubt: 'its routes are not known',
    };
  });
  return [...routes, ...alone];
}

function frameworkOf(name: string, router: RouterKind, modules: RegExp): Framework {
  function find(discovery: Discovery, known: EntryPoints): RouterEntryPoint[] {
    const { t } = discovery;
    const layout = layoutOf(discovery, router);
    const isWrapped =
      router === 'hono' &&
      t.index.files.some(({ text }) => /\bwithAuthz\([^]*\.fetch\b/.test(text));
    return endpointsOf(discovery, known, layout).map((endpoint) => {
      const { steps, doubt } = endpoint;
      const node = endpoint.node as EntryPoint['node'];
      const applications = layout.applicationsOf(node);
      // Express's and Hono's adapter covers only what comes after it, and is then among the steps.
      const isCovered =
        (router === 'fastify' || doubt !== undefined) && applications.some((one) => one.hasAdapter);
      let access: Access | undefined;
      return {
        ...{
          framework: name,
          kind: 'route',
          name: endpoint.name,
          node,
          steps,
          router,
          applications,
        },
        drivenBy: 'user',
        hasRun: isCovered || isWrapped || steps.some((step) => opensRun(t, step)),
        get access() {
          return (access ??= accessOf(t, endpoint, rebaseFor(router)));
        },
        get openBecause() {
          const { purpose, needsLogin, gates } = this.access;
          if (needsLogin) return purpose === 'logout' ? purpose : undefined;
          return purpose ?? (gates.includes('optional') ? 'optional login' : 'no login');
        },
      };
    });
  }
  return { name, modules, find };
}

export const express = frameworkOf('Express', 'express', /^express(-promise-router)?$/);
export const fastify = frameworkOf('Fastify', 'fastify', /^fastify(-plugin)?$/);
export const hono = frameworkOf('Hono', 'hono', /^hono(\/|$)/);

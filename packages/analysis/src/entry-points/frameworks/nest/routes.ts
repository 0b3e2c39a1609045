import type * as TS from 'typescript';
import type { Discovery, Endpoint, Step } from '../../../routes/endpoints/endpoint';
import { nestEndpoints } from '../../../routes/endpoints/nest';
import { enhancerSteps, readNestApplication } from '../../../routes/endpoints/nest-application';
import { lineageOf } from '../../../routes/tracing/classes';
import type { Tracer } from '../../../routes/tracing/model';
import { textOfName } from '../../../support/syntax';
import { purposeOfName, purposeOfRoute } from '../../authentication/names';
import { nestApplicationsOf } from './applications';
import { type Guard, guardsOn, isBehindMiddleware, publicMarkOn } from './gates';
import { type Lookup, NEST, type NestEntryPoint } from './model';

type Opening = Pick<NestEntryPoint, 'openBecause' | 'mayWrite'>;

export const functionsOf = (steps: readonly Step[]): TS.FunctionLikeDeclaration[] =>
  steps.flatMap(({ values }) => values.flatMap((one) => (one.kind === 'function' ? one.node : [])));

/** The guards up to the last that authenticates, or all of them where nobody need log in. */
export function guardLookups(t: Tracer, guards: readonly Guard[], isOpen: boolean): Lookup[] {
  const last = guards.findLastIndex(({ demand }) => demand === 'session' || demand === 'login');
  return guards.slice(0, isOpen ? undefined : last + 1).flatMap(({ value, demand }) => {
    const steps = 'node' in value ? enhancerSteps(t, [value], 'canActivate', value.node) : [];
    const reason = demand === 'session' || !isOpen ? 'session lookup' : 'no login';
    return functionsOf(steps).map((node): Lookup => ({
      node,
      reason: demand === 'login' ? 'login' : reason,
    }));
  });
}

function purposeOf(route: string, handler: string): string | undefined {
  const words = `${route} ${handler}`;
  if (/invit/i.test(words) && /accept|redeem|join/i.test(words)) return 'invitation';
  if (/^POST .*\/(set-?up|install|initiali[sz]e|bootstrap)$/.test(route) && !route.includes(':')) {
    return 'first set-up';
  }
  // `register` may as well sign up for an event, so only its route can say.
  const named = purposeOfName(handler);
  return purposeOfRoute(route) ?? (named === 'sign-up' && !/auth/.test(route) ? undefined : named);
}

export function openingOf(
  route: string,
  handler: string,
  demands: readonly Guard['demand'][],
  mark: string | undefined,
): Opening {
  const purpose = purposeOf(route, handler);
  const forPurpose = { openBecause: purpose, mayWrite: true };
  if (!mark && demands.includes('session')) {
    // A global guard may let a login pass by a rule of its own. No login can need one first.
    const isLogin = purposeOfRoute(route) === 'login' && /^(log|sign)_?in$/i.test(handler);
    return purpose === 'logout' || isLogin ? forPurpose : {};
  }
  if (!mark && demands.includes('login')) {
    return purpose || /auth|callback|refresh/i.test(route)
      ? { openBecause: purpose ?? 'login', mayWrite: true }
      : {};
  }
  if (!mark && demands.includes('unclear')) {
    // Under a guard that may ask for an administrator, `POST /users` is no sign-up.
    return purpose && !/\/(users?|accounts?|tokens?)$/.test(route) ? forPurpose : {};
  }
  if (purpose) return forPurpose;
  return { openBecause: mark ? `marked ${mark}` : 'no login' };
}

function routeOf(t: Tracer, prefix: string, { name, node, steps }: Endpoint): NestEntryPoint[] {
  const [value] = steps.at(-1)?.values ?? [];
  if (!node || value?.kind !== 'function') return [];
  const [self] = value.self?.() ?? [];
  const classes = self?.kind === 'instance' ? lineageOf(t, self).map((one) => one.node) : [];
  const controller = classes[0] ?? value.node.parent;
  const holders = [...classes.slice(1).reverse(), controller, value.node];
  const guards = guardsOn(t, holders);
  const [method = '', whole = ''] = name.split(' ');
  const rest = whole.startsWith(`${prefix}/`) ? whole.slice(prefix.length) : whole;
  const path = rest.replace(/^\/v\d+(?=\/)/, '') || '/';
  const isGated = isBehindMiddleware(t, { method, path, controller });
  const demands = [...guards.map(({ demand }) => demand), ...(isGated ? ['session' as const] : [])];
  const mark = publicMarkOn(t, holders);
  const opening = openingOf(`${method} ${path}`, textOfName(node), demands, mark);
  const middleware = functionsOf(steps.filter(({ isOptional }) => isOptional)).map(
    (one): Lookup => ({
      node: one,
      reason: /\buser\b|token|session/i.test(one.getText()) ? 'session lookup' : 'tenant lookup',
    }),
  );
  const isOpen = !!opening.openBecause && (!!mark || !demands.includes('session'));
  return [
    {
      ...{ framework: NEST, kind: 'route', name, node, steps, handler: value.node, ...opening },
      drivenBy: 'user',
      hasRun: nestApplicationsOf(t).covers(value.node),
      lookups: [...middleware, ...guardLookups(t, guards, isOpen)],
    },
  ];
}

export function nestRoutes(discovery: Discovery): NestEntryPoint[] {
  const endpoints = nestEndpoints(discovery);
  const { prefix } = readNestApplication({ ...discovery, warn: () => undefined });
  const start = prefix ? `/${prefix.replace(/^\/|\/$/g, '')}` : '';
  return endpoints.flatMap((endpoint) => routeOf(discovery.t, start, endpoint));
}

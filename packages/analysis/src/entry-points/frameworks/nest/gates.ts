import type * as TS from 'typescript';
import { RouteName } from '../../../../../runtime/src/http/route-names';
import { joinPath } from '../../../routes/endpoints/endpoint';
import { allArgumentsOf, constantNameOf } from '../../../routes/endpoints/nest-application';
import { globalEnhancers, nestCalls } from '../../../routes/endpoints/nest-application';
import { argumentOf, argumentsOf, calleeNameOf } from '../../../routes/tracing/calls';
import { baseExpressionOf, lineageOf } from '../../../routes/tracing/classes';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import { originOf } from '../../../routes/tracing/libraries';
import { memberOf } from '../../../routes/tracing/members';
import type { Tracer, Value } from '../../../routes/tracing/model';
import { flattened, textsOf, valuesAt } from '../../../routes/tracing/values';
import { RUNTIME_PACKAGE } from '../../../support/tools';

/**
 * `session` admits only a caller who has logged in, and `login` checks a credential as part of
 * logging in. `unclear` looks at users in some other way, and `none` does not.
 */
export type Demand = 'session' | 'login' | 'unclear' | 'none';

export interface Guard {
  readonly value: Value;
  readonly demand: Demand;
}

const INDIFFERENT = /throttl|rate_?limit|csrf|captcha|optional/i;
const AUTHENTICATES = /auth(?!or|z)|jwt|session|logged|signed|token|api_?key|bearer|passport/i;
const REFUSES = /Unauthori[sz]ed|UNAUTHORIZED|\b401\b|isAuthenticated/;
const SETS_USER = /(\.user|\[['"]user['"]\])\s*=[^=]/;
export const LOGS_IN =
  /local|log_?in(?!_?required)|refresh|oauth|oidc|openid|saml|sso|ldap|magic|google|github|gitlab|facebook|apple|microsoft|twitter|discord/i;
const MARKS_PUBLIC =
  /public|anonymous|unprotected|unauthenticated|allow_?(any|unauthori[sz]ed)|(skip|no|without|bypass|optional)_?(jwt)?_?(auth|login)|auth_?optional/i;

/** What it is called, and its own code. */
function describe(t: Tracer, value: Value): { label: string; code: string | undefined } {
  if (value.kind === 'class' || value.kind === 'instance') {
    const classes = lineageOf(t, value).map(({ node }) => node);
    return {
      label: classes
        .map((one) => `${one.name?.text} ${baseExpressionOf(t, one)?.getText()}`)
        .join(),
      code: classes.map((one) => one.getText()).join(),
    };
  }
  if (value.kind !== 'function') {
    return { label: 'node' in value ? value.node.getText() : '', code: undefined };
  }
  const name = t.ts.getNameOfDeclaration(value.node as TS.Declaration);
  return { label: name?.getText() ?? '', code: value.node.getText() };
}

function guardOf(t: Tracer, given: Value): Guard {
  const origin = originOf(t, given);
  const value = (origin?.name === 'mixin' && argumentOf(t, origin, 0)[0]) || given;
  const { label, code } = describe(t, value);
  const demandOf = (): Demand => {
    if (INDIFFERENT.test(label)) return 'none';
    if (AUTHENTICATES.test(label) || REFUSES.test(code ?? '') || SETS_USER.test(code ?? '')) {
      return LOGS_IN.test(label) && !/Login(Required|Guard)/.test(label) ? 'login' : 'session';
    }
    return /user|role|permi|abilit|polic|admin|secret|header/i.test(code ?? 'user')
      ? 'unclear'
      : 'none';
  };
  return { value, demand: demandOf() };
}

/** In the order that Nest calls them. `holders` are a handler's classes, and then the handler. */
export function guardsOn(t: Tracer, holders: readonly TS.Node[]): Guard[] {
  const findGlobals = (): Value[] =>
    globalEnhancers(t).flatMap(({ method, values }) => (method === 'canActivate' ? values : []));
  const own = holders
    .flatMap((node) => decoratorsOf(t, node, 'UseGuards'))
    .flatMap((call) => allArgumentsOf(t, call));
  return [...t.once('nest guards', findGlobals, findGlobals), ...own].map((one) => guardOf(t, one));
}

/** The application's own decorator that opens a route, such as `@Public`. */
export function publicMarkOn(t: Tracer, holders: readonly TS.Node[]): string | undefined {
  const { ts } = t;
  // The handler's mark overrides its class's.
  for (const holder of holders.toReversed()) {
    const ours = decoratorsOf(t, holder).filter(({ from }) => from === RUNTIME_PACKAGE);
    for (const { expression } of (ts.canHaveDecorators(holder) && ts.getDecorators(holder)) || []) {
      if (!ts.isCallExpression(expression) || ours.some(({ node }) => node === expression))
        continue;
      const name = calleeNameOf(t, expression);
      const key = name === 'SetMetadata' ? expression.arguments[0]?.getText() : name;
      if (!MARKS_PUBLIC.test(key ?? '') || /^(Non|Not|Deny|Forbid)|Key$|Api/.test(name)) continue;
      const isOff = expression.arguments.some(({ kind }) => kind === ts.SyntaxKind.FalseKeyword);
      return isOff ? undefined : `@${name}`;
    }
  }
  return undefined;
}

/** `undefined`: the list is computed, so it may name anything. */
function lists(t: Tracer, call: TS.CallExpression, route: GatedRoute): boolean | undefined {
  const isExact = calleeNameOf(t, call) === 'exclude';
  const answers = argumentsOf(t, { node: call, scope: undefined })
    .flatMap((one) => flattened(t, valuesAt(t, one)))
    .map((value) => {
      if (value.kind === 'class') return value.node === route.controller;
      const method = constantNameOf(memberOf(t, value, 'method')?.[0]) ?? 'ALL';
      return textsOf(t, memberOf(t, value, 'path') ?? [value])?.some((path) => {
        const name = new RouteName(`${method} ${joinPath(path)}`);
        const below = new RouteName(`ALL ${joinPath(path, '*')}`);
        const isBelow = !isExact && method === 'ALL' && below.matches(route.path);
        return name.allows(route.method) && (name.matches(route.path) || isBelow);
      });
    });
  return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
}

export interface GatedRoute {
  readonly method: string;
  /** Without the global prefix. */
  readonly path: string;
  readonly controller: TS.Node;
}

/** Whether middleware turns away a caller who has not logged in. */
export function isBehindMiddleware(t: Tracer, route: GatedRoute): boolean {
  const { ts } = t;
  const refuses = (value: Value): boolean => {
    const { label, code } = describe(t, value);
    if (code !== undefined) return REFUSES.test(code);
    return /auth(?!or|z)|jwt/i.test(label.split('(')[0] ?? '') && !INDIFFERENT.test(label);
  };
  const find = (): TS.Node[] =>
    ['apply', 'use']
      .flatMap((name) => nestCalls(t, name))
      .flatMap((call) => (allArgumentsOf(t, call).some(refuses) ? call.node : []));
  return t.once('nest gatekeepers', find, find).some((start) => {
    let covers = true;
    for (let link = start.parent.parent; ts.isCallExpression(link); link = link.parent.parent) {
      const name = calleeNameOf(t, link);
      if (name === 'exclude' && lists(t, link, route)) return false;
      if (name === 'forRoutes') covers = lists(t, link, route) ?? true;
    }
    return covers;
  });
}

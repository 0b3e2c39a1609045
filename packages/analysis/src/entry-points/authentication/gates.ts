import type * as TS from 'typescript';
import type { Step } from '../../routes/endpoints/endpoint';
import { receiverOf } from '../../routes/tracing/calls';
import { type ForeignCall, originOf } from '../../routes/tracing/libraries';
import type { Tracer, Value } from '../../routes/tracing/model';
import { valuesOf } from '../../routes/tracing/values';
import { checkOf } from './checks';
import { isExemptByUnless, isExemptInCode } from './exemptions';
import { PASSPORT } from './passport';
import { functionsOfStep } from './step-code';
import type { Rebase } from './user-id';

/** What one middleware asks of a caller. `login` checks a password, or an OAuth answer. */
export type Gate = 'required' | 'optional' | 'login' | 'none';

const AUTH_PACKAGE = /jwt|auth|clerk|ensure-login|openid|keycloak|supertokens|bearer/;
const HONO_AUTH = /^(jw[tk]|bearerAuth|basicAuth)$/;
const ONLY_LOOKS =
  /^(clerkMiddleware|clerkPlugin|ClerkExpressWithAuth|middleware|ExpressAuth|authHandler|initAuthConfig)$/;
const AUTH_NAME =
  /auth(?!ors?\b|z)|jwt|protect|guard|logged|signed|require(User|Login|Admin|Role|Session)|(verify|check)(Token|User|Session)|isAdmin/i;
const SAYS_OPTIONAL = /optional(?!\w*\s*:\s*false)|maybe|[rR]equired\s*:\s*false/i;

/** The library call that made a middleware, looking through `.unless(…)`. */
function makerOf(t: Tracer, value: Value): ForeignCall | undefined {
  if (value.kind !== 'opaque' || !t.ts.isCallExpression(value.node)) return originOf(t, value);
  const inner = value.node.expression.getText().endsWith('.unless') && receiverOf(t, value.node);
  const [made = value] = inner ? valuesOf(t, inner, value.scope) : [];
  return originOf(t, made);
}

function gateOfLibrary({ from, name, node }: ForeignCall): Gate {
  const given = node.arguments?.map((one) => one.getText()).join() ?? '';
  if (PASSPORT.test(from)) {
    if (name !== 'authenticate') return name === 'session' ? 'optional' : 'none';
    if (/anonymous|^.session.$/.test(given)) return 'optional';
    return /^[^,]*(jwt|bearer|basic|digest|token|key|cookie)/i.test(given) ? 'required' : 'login';
  }
  if (
    from === 'hono' ? !HONO_AUTH.test(name) : !AUTH_PACKAGE.test(from) || from.includes('authzctx')
  ) {
    return 'none';
  }
  return ONLY_LOOKS.test(name) || SAYS_OPTIONAL.test(given) ? 'optional' : 'required';
}

/** Whether this function finds out who is calling, as opposed to checking a user that is known. */
export function identifies(t: Tracer, fn: TS.Node, rebase: Rebase): boolean {
  const { setsUser, readsCredential, refuses } = checkOf(t, fn, rebase);
  return setsUser || (readsCredential && refuses);
}

function gateOfFunction(t: Tracer, fn: TS.Node, rebase: Rebase): Gate {
  const check = checkOf(t, fn, rebase);
  if (check.needsUser && !check.setsUser) return 'required';
  const isConcerned = check.readsUser || check.readsCredential || check.setsUser;
  if (!isConcerned) return 'none';
  if ((check.refuses || check.throws) && !check.letsAnonymousBy) return 'required';
  return check.setsUser ? 'optional' : 'none';
}

const ORDER: readonly Gate[] = ['required', 'login', 'optional', 'none'];

/** For the route named `route`, which is `declared` there. In doubt, it is `required`. */
export function gateOf(
  t: Tracer,
  step: Step,
  route: string,
  declared: TS.Node,
  rebase: Rebase,
): Gate {
  const functions = functionsOfStep(t, step).map(({ node }) => node);
  const isExempt =
    step.values.some((one) => one.kind === 'opaque' && isExemptByUnless(t, one.node, route)) ||
    functions.some((fn) => isExemptInCode(t, fn, route, declared));
  if (isExempt) return 'optional';
  const own = functions.map((fn) =>
    t.once(
      `gate ${t.idOf(fn)}`,
      () => gateOfFunction(t, fn, rebase),
      (): Gate => 'required',
    ),
  );
  const makers = step.values.flatMap((value) => makerOf(t, value) ?? []);
  const gates = [...own, ...makers.map(gateOfLibrary)];
  const found = ORDER.find((gate) => gates.includes(gate)) ?? 'none';
  // A hook's step stands for its whole route, whose text says nothing of the hook.
  const isHook = step.node === declared || t.ts.isObjectLiteralExpression(step.node);
  const names = isHook ? step.values.map((one) => nameOf(t, one)) : [labelOf(t, step.node)];
  if (
    found === 'none' &&
    !names.some((name) => AUTH_NAME.test(name) && !/limit|valid|schema|rout/i.test(name))
  ) {
    return found;
  }
  if (names.some((name) => SAYS_OPTIONAL.test(name))) return 'optional';
  return found === 'none' ? 'required' : found;
}

const nameOf = (t: Tracer, value: Value): string =>
  value.kind === 'opaque' || value.kind === 'function' ? labelOf(t, value.node) : '';

/** How the route spells the step, without the code of a function that is written in place. */
function labelOf({ ts }: Tracer, node: TS.Node): string {
  if (ts.isFunctionLike(node)) return node.name?.getText() ?? '';
  if (!ts.isCallExpression(node)) return node.getText();
  const flags = node.getText().match(/(optional\s*:\s*true|[rR]equired\s*:\s*false)\b/g) ?? [];
  return [node.expression.getText(), ...flags].join(' ');
}

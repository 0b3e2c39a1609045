import type { Endpoint, Step } from '../../../routes/endpoints/endpoint';
import type { Tracer } from '../../../routes/tracing/model';
import { checkOf } from '../../authentication/checks';
import { type Gate, gateOf } from '../../authentication/gates';
import { type Purpose, purposeOfRoute } from '../../authentication/names';
import { functionsOfStep, nodesRunBy, wordAt } from '../../authentication/step-code';
import type { Rebase } from '../../authentication/user-id';

/** Who the application lets use a route. */
export interface Access {
  /** One for each step. */
  readonly gates: readonly Gate[];
  readonly purpose: Purpose | undefined;
  /** It asks for a login, or may do so somewhere that cannot be seen. */
  readonly needsLogin: boolean;
  /** It shows no authentication, but some of its middleware may not have been found. */
  readonly isUnknown?: boolean;
}

const COLLECTION = /\/(users?|accounts?|sessions?|tokens?|auth)$/i;
const CREDENTIALS = /passw|credential|bcrypt|argon|scrypt|hash|jwt|^sign$|cookie|^session$/i;

/** `POST /users` may be plain data entry. Sign-up and login handle a credential. */
function purposeOf(
  t: Tracer,
  name: string,
  handler: Step,
  gates: readonly Gate[],
): Purpose | undefined {
  const purpose =
    purposeOfRoute(name) ??
    (gates.includes('login') && !gates.includes('required') ? 'login' : undefined);
  if (!COLLECTION.test(name) || purpose === 'logout' || gates.includes('login')) return purpose;
  const nodes = functionsOfStep(t, handler).flatMap(({ node }) => nodesRunBy(t, node));
  return nodes.some((node) => CREDENTIALS.test(wordAt(t, node))) ? purpose : undefined;
}

export function accessOf(
  t: Tracer,
  { name, node, steps, doubt }: Endpoint,
  rebase: Rebase,
): Access {
  const handler = steps.at(-1) as Step;
  const before = steps.slice(0, -1).map((step) => gateOf(t, step, name, node ?? step.node, rebase));
  const gates = [...before, 'none' as const];
  // Behind middleware that cannot be seen, these may as well be an administrator's lists.
  const isUnsure = doubt !== undefined && (COLLECTION.test(name) || /\/webhooks?$/.test(name));
  const purpose = isUnsure ? undefined : purposeOf(t, name, handler, gates);
  const checks = functionsOfStep(t, handler).map((fn) => checkOf(t, fn.node, rebase));
  const needsUser = !gates.includes('login') && checks.some((one) => one.needsUser);
  if (needsUser || gates.includes('required')) return { gates, purpose, needsLogin: true };
  // These refuse a wrong password or signature, which is not to ask for a login.
  if (purpose && purpose !== 'sign-up') return { gates, purpose, needsLogin: false };
  const isOptional = gates.includes('optional');
  const asksItself = checks.some(
    ({ readsUser, readsCredential, refuses, letsAnonymousBy }) =>
      ((readsUser || readsCredential) && refuses && !letsAnonymousBy) ||
      (readsUser && !isOptional && !purpose),
  );
  const isUnknown = !asksItself && doubt !== undefined && !purpose && !isOptional;
  return { gates, purpose, needsLogin: asksItself || isUnknown, isUnknown };
}

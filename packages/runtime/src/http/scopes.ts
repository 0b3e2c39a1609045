import { type Action, isName } from '../decide/action';
import { AuthzIO } from '../enforce/authz-io';
import { AuthzError } from '../errors';
import type { Exchange } from './exchange';

/** Checked as the route is declared: an empty list would guard nothing. */
export function assertActions(helper: string, actions: readonly unknown[]): void {
  if (actions.length > 0 && actions.every(isName)) return;
  throw new AuthzError('invalid-use', `${helper} takes one or more actions, each as a string.`);
}

/** Decides the scopes in the request's run, or in the surrounding one if no adapter opened any. */
export function requireScopes(actions: readonly Action[], exchange?: Exchange): void {
  const decide = (): void => actions.forEach((action) => AuthzIO.requireScope(action));
  if (exchange) exchange.enter(decide);
  else decide();
}

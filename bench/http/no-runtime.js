// Stands in for every `@authzctx/runtime` import of the baseline. It has no run and decides nothing.
import { AsyncLocalStorage } from 'node:async_hooks';

const plain = (scope, value) => value;
const nothing = () => undefined;

export const ScopeAllocator = { allocate: nothing };
export const ActionComposing = { literal: nothing };
export const ReadAuthzScopeRepoFilter = {
  many: plain,
  optional: plain,
  nullable: plain,
  aggregate: plain,
};
export const WriteAuthzScope = { run: (scope, target, effect) => effect() };
export const AuthzIO = {
  mask: plain,
  rowFilter: nothing,
  requireFields: nothing,
  requestBoolPolicy: () => true,
};
export class MemoryPolicyStore {}
export const createAuthz = () => ({ runAuthzWithoutRequest: (reason, work) => work() });
export const toKysely = nothing;

/** Only the login, which a service without authorization needs too. */
export function authzMiddleware({ principal }) {
  const logIn = (request, response, next) =>
    principal(request).then((found) => (found ? next() : response.sendStatus(401)));
  if (!process.argv.includes('--context')) return logIn;
  // What Node charges any library that keeps a context for each request.
  const storage = new AsyncLocalStorage();
  return (...parameters) => storage.run({}, logIn, ...parameters);
}
export const authzErrorHandler = () => (error, request, response, next) => next(error);
export const requireScope = () => [];

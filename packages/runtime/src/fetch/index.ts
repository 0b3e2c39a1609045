export type { RequestPrincipal } from '../http/options';
export { authzMiddleware, requireScope } from './hono';
export type { HonoAuthzOptions, HonoContext } from './hono';
export { withAuthz } from './with-authz';
export type { FetchAuthzOptions } from './with-authz';

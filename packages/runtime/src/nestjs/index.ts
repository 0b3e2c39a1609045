export type { RequestPrincipal } from '../http/options';
export type { NestCall } from './caller';
export { Public, RequireScope } from './decorators';
export { AuthzModule } from './module';
export type { NestAuthzAsyncOptions, NestAuthzOptions } from './module';

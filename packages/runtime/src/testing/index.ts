export { mockRead, mockWrite } from './mocks';
export { assertScopes, runAs, scopesOf } from './runs';
export type { TestPrincipal } from './runs';

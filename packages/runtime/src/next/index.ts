export type { RequestPrincipal } from '../http/options';
export { createNextAuthz } from './app-router';
export type { NextAuthz, NextAuthzOptions } from './app-router';
export { createPagesAuthz } from './pages-router';
export type { PagesAuthz, PagesAuthzOptions } from './pages-router';

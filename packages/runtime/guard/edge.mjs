// The Edge runtime lacks the modules that the guard needs, and middleware often imports a database
// module that it never queries. Failing to load there would take every page down.
export function guard(client) {
  globalThis.console.warn('authzctx: the Edge runtime has no guard. Its queries are not checked.');
  return client;
}

// Written by "authzctx routes". Do not edit.
export type RouteName =
  | 'GET /books'
  | 'POST /books'
  | 'GET /books/count'
  | 'POST /exports'
  | 'GET /health';

import type { RouterEntryPoint } from '@authzctx/analysis';

type Router = RouterEntryPoint['router'];

const ID = 'string | number';

/** `{ user?: { id?: string | number } }` and `.user?.id`, for the path `user`, `id`. */
function shapeOf([key, ...rest]: readonly string[]): { type: string; access: string } {
  if (key === undefined) return { type: ID, access: '' };
  const isCall = key === 'get';
  const inner = shapeOf(isCall ? rest.slice(1) : rest);
  return isCall
    ? {
        type: `{ get(key: string): ${inner.type} | undefined }`,
        access: `?.get('${rest[0]}')${inner.access}`,
      }
    : { type: `{ ${key}?: ${inner.type} }`, access: `?.${key}${inner.access}` };
}

/** The set-up module's function. Every key of `path` is a plain name. */
export function principalText(
  name: string,
  router: Router,
  path: readonly string[] | undefined,
): string {
  if (!path) {
    return `export function ${name}(): { id: string } | undefined {
  // TODO(authzctx): take the request, and give { id: 'user:<id>' } for its signed-in user.
  return undefined;
}`;
  }
  const { type, access } = shapeOf(path);
  const [parameters, source] =
    router === 'hono'
      ? ['_request: unknown, context: unknown', 'context']
      : ['request: unknown', 'request'];
  return `/** Who a request acts for, once the application's own authentication has run. */
export function ${name}(${parameters}): { id: string } | undefined {
  const id = (${source} as ${type})${access.slice(1)};
  return id || id === 0 ? { id: \`user:\${id}\` } : undefined;
}`;
}

import { type Naming, RUNTIME_PACKAGE } from '@authzctx/analysis';
import type { Change, WiringContext } from '../../wiring';
import { type Fn, makeAsync } from './exceptions';
import { insertAfter } from './install';

const typeOf = ([key, ...rest]: readonly string[]): string =>
  key === undefined ? 'string | number' : `{ ${key}?: ${typeOf(rest)} }`;

/** The adapter's options, for the set-up module. `subject` is what its `principal` is given. */
export function optionsText(
  name: string,
  subject: string,
  path: readonly string[] | undefined,
  isNamedOnConnection: boolean,
): string {
  if (!path) {
    const why = isNamedOnConnection
      ? "Each connection's handler says who its user is."
      : `TODO(authzctx): take the ${subject}, and give { id: 'user:<id>' } for its signed-in user.`;
    return `// ${why}\nexport const ${name} = { authz, principal: () => undefined };`;
  }
  const isOnRequest = name === 'wsAuthz' && path[0] === 'request';
  const keys = isOnRequest ? path.slice(1) : path;
  const source = isOnRequest ? 'request' : subject;
  return `export const ${name} = {
  authz,
  principal: (${isOnRequest ? '_socket: unknown, ' : ''}${source}?: ${typeOf(keys)}) => {
    const id = ${[source, ...keys].join('?.')};
    return id || id === 0 ? { id: \`user:\${id}\` } : undefined;
  },
};`;
}

/** Makes a connection's handler, which began with nobody, go on as the user that it has found. */
export function nameUser(context: WiringContext, change: Change, naming: Naming): boolean {
  const { ts } = context.project;
  const { statement, holder, path } = naming;
  if (!makeAsync(context, change, ts.findAncestor(statement, ts.isFunctionLike) as Fn))
    return false;
  const draft = change.draft(statement);
  const io = draft.use(RUNTIME_PACKAGE, 'AuthzIO');
  const isKnown = [holder, ...path.slice(0, -1)].join('?.');
  const id = [holder, ...path].join('.');
  insertAfter(
    draft,
    statement,
    `if (${isKnown} && !${io}.principal()) await ${io}.setPrincipal(\`user:\${${id}}\`)`,
  );
  return true;
}

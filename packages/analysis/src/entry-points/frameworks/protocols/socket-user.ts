import type * as TS from 'typescript';
import type { Tracer } from '../../../routes/tracing/model';
import { textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { fromRequest, isChosenByCaller, type Rebase, writeAt } from '../../authentication/user-id';
import { type Fn, ownNodesOf } from './code';
import { sourcesOf } from './lookups';
import type { Naming } from './model';
import { idPathIn, USER_OR_SESSION, userIdUnder } from './user';

const CREDENTIAL = /token|cookie|session|jwt|authorization|authenticate|verify|\breq(uest)?\b/i;

/** The functions that a socket server calls. */
export interface SocketCode {
  /** Their first parameter is the socket. */
  readonly openers: ReadonlySet<TS.Node>;
  readonly listeners: ReadonlySet<TS.Node>;
}

/** From the socket. What the client sent is put under `headers`, where nothing is believed unchecked. */
export function fromSocket({ openers, listeners }: SocketCode): Rebase {
  return (chain) => {
    const { root, path } = chain;
    const isFirst = root.parent.parameters[0] === root;
    if ((isFirst && openers.has(root.parent)) || /^(socket|ws)$/.test(textOfName(root.name))) {
      if (path[0] === 'handshake') return ['headers', ...path.slice(2)];
      return path[0] === 'request' && /^(headers|url)$/.test(path[1] ?? '')
        ? ['headers', ...path.slice(2)]
        : path;
    }
    if (listeners.has(root.parent)) return ['headers', ...path];
    const [first, ...rest] = fromRequest(chain) ?? [];
    // A query string may hold a token, which its name in the code around it shows.
    return first && /^(headers|url)$/.test(first)
      ? ['headers', ...(first === 'url' ? ['token'] : rest)]
      : undefined;
  };
}

export function userIdOfSockets(
  t: Tracer,
  code: SocketCode,
  isWs: boolean,
): readonly string[] | undefined {
  const own = userIdUnder(t, fromSocket(code), isWs ? [] : ['data', 'request']);
  if (own || !isWs) return own;
  const onRequest = userIdUnder(
    t,
    (chain) =>
      code.openers.has(chain.root.parent) && chain.root.parent.parameters[1] === chain.root
        ? chain.path
        : undefined,
    [],
  );
  return onRequest && ['request', ...onRequest];
}

interface UserSite {
  readonly node: TS.Node;
  readonly holder: TS.Node;
  readonly name: string;
  readonly value: TS.Node;
}

/** Where a function keeps a user or a session, on the socket or in a variable, if the client cannot choose it. */
export function userSitesIn(t: Tracer, fn: Fn, rebase: Rebase): UserSite[] {
  const sites = descendantsOf(t, fn).flatMap((node): UserSite[] => {
    if (t.ts.isVariableDeclaration(node) && node.initializer) {
      const value = node.initializer;
      const isOwn = t.ts.findAncestor(node, t.ts.isFunctionLike) === fn;
      const isProved =
        isOwn && sourcesOf(t, fn, value).some((one) => CREDENTIAL.test(one.getText()));
      return isProved ? [{ node, holder: node.name, name: textOfName(node.name), value }] : [];
    }
    const write = t.ts.isBinaryExpression(node) ? writeAt(t, node) : undefined;
    const name = write?.chain.path.at(-1);
    return write && name
      ? [{ node, holder: (node as TS.BinaryExpression).left, name, value: write.value }]
      : [];
  });
  return sites.filter(
    ({ name, value }) =>
      USER_OR_SESSION.test(name) &&
      !/^(token|auth)$/.test(name) &&
      !isChosenByCaller(t, value, rebase),
  );
}

/** The first statement of a connection's handler after which it knows the user's id. */
export function namingIn(t: Tracer, fn: Fn, rebase: Rebase): Naming | undefined {
  const { ts } = t;
  if (/\bsetPrincipal\b/.test(fn.getText())) return undefined;
  const own = new Set(ownNodesOf(t, fn));
  for (const { node, holder, name, value } of userSitesIn(t, fn, rebase)) {
    const statement = ts.findAncestor(node, ts.isStatement);
    const isFound = sourcesOf(t, fn, value).some((one) =>
      descendantsOf(t, one).some(ts.isCallExpression),
    );
    const path = idPathIn(t, name, t.checker.getTypeAtLocation(value));
    if (path && isFound && own.has(node) && statement && ts.isBlock(statement.parent)) {
      return { statement, holder: holder.getText(), path };
    }
  }
  return undefined;
}

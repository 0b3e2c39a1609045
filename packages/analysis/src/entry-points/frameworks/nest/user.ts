import type { Tracer } from '../../../routes/tracing/model';
import { textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { idPathOf, idPathOfResult } from '../../authentication/shapes';
import { findUserId, fromRequest, isChosenByCaller, writeAt } from '../../authentication/user-id';
import type { Rebase } from '../../authentication/user-id';
import { strategyLookups } from './lookups';

type Path = readonly string[];

const toGraphqlContext: Rebase = ({ root, path }) => {
  if (path[0] === 'getArgs') return ['body', ...path.slice(1)];
  if (path[0] === 'getContext') return path.slice(1);
  const [isContext, key] = /^@Context\((?:['"](\w+)['"])?\)/.exec(root.getText()) ?? [];
  return isContext ? [...(key ? [key] : []), ...path] : undefined;
};

const toRequest: Rebase = (chain) => {
  const [first, ...rest] = toGraphqlContext(chain) ?? [];
  if (first === 'req') return rest;
  return chain.path[1] === 'getRequest' ? chain.path.slice(2) : fromRequest(chain);
};

const toRpcContext: Rebase = ({ path: [side, part, ...rest] }) => {
  if (side !== 'switchToRpc') return undefined;
  return part === 'getData' ? ['body', ...rest] : rest;
};

const toSocket: Rebase = ({ root, path }) => {
  const isSocket = /^(client|socket|ws)$/.test(textOfName(root.name));
  const own = path[1] === 'getClient' ? path.slice(2) : isSocket ? path : undefined;
  // On a request, `data` may be the caller's. On a socket, only the server writes it.
  if (own?.[0] === 'data') return ['context', ...own];
  if (own?.[0] !== 'handshake') return own;
  // The client writes `auth`, as it does a query.
  return own[1] === 'auth'
    ? ['query', ...own.slice(2)]
    : /^(headers|query)$/.test(own[1] ?? '')
      ? own.slice(1)
      : own;
};

/** Where the tokens that the application signs hold their user. */
function signedIdOf(t: Tracer): Path | undefined {
  return ['sign', 'signAsync']
    .flatMap((name) => t.index.memberCalls.get(name) ?? [])
    .filter(({ expression }) => /jwt/i.test(expression.getText()))
    .map((call) => call.arguments?.[0] && idPathOf(t, call.arguments[0]))
    .find(Boolean);
}

/** For `request.user = payload`, where nothing reads the id from there by name. */
function assignedIdOf(t: Tracer, rebase: Rebase): Path | undefined {
  const writes = t.index.files
    .filter(({ text }) => /[uU]ser(['"]\])?\s*=[^=]/.test(text))
    .flatMap((file) => descendantsOf(t, file))
    .flatMap((node) => writeAt(t, node) ?? [])
    .map(({ chain, value }) => ({ path: rebase(chain) ?? [], value }))
    .filter(({ path }) => /^(context\.data\.|raw\.)?(user|currentUser)$/.test(path.join('.')));
  if (writes.some(({ value }) => isChosenByCaller(t, value, rebase))) return undefined;
  for (const { path, value } of writes) {
    const isUntyped = t.checker.getTypeAtLocation(value).flags & t.ts.TypeFlags.Any;
    const rest = isUntyped ? signedIdOf(t) : idPathOf(t, value);
    if (rest) return [...path, ...rest];
  }
  return undefined;
}

function passportIdOf(t: Tracer): Path | undefined {
  const strategies = strategyLookups(t).filter(({ node }) => node.name?.getText() === 'validate');
  // The id of an API key is not its user's, so the strategy that checks a login's token comes first.
  const rankOf = ({ node, reason }: (typeof strategies)[number]): number => {
    const text = node.parent.getText();
    return reason === 'login' ? 2 : /class \w*Key/.test(text) ? 3 : Number(!/jwt/i.test(text));
  };
  const [best] = strategies.toSorted((a, b) => rankOf(a) - rankOf(b));
  const path = best && idPathOfResult(t, best.node);
  if (path) return ['user', ...path];
  const signed = best && !findUserId(t, toRequest) ? signedIdOf(t) : undefined;
  return signed && ['user', ...signed];
}

/** `graphql` and `rpc` start at an operation's context and at a message's. */
export type NestUserIds = Record<'request' | 'socket' | 'graphql' | 'rpc', Path | undefined>;

/** Where the application's authentication puts its user's id, on each transport. */
export function nestUserIdsOf(t: Tracer): NestUserIds {
  const idOn = (transport: string, rebase: Rebase): Path | undefined =>
    t.index.imports.has(`@nestjs/${transport}`)
      ? (findUserId(t, rebase) ?? assignedIdOf(t, rebase))
      : undefined;
  const socket = idOn('websockets', toSocket);
  return {
    graphql: idOn('graphql', toGraphqlContext),
    rpc: idOn('microservices', toRpcContext),
    request: passportIdOf(t) ?? findUserId(t, toRequest) ?? assignedIdOf(t, toRequest),
    socket: socket?.[1] === 'data' ? socket.slice(1) : socket,
  };
}

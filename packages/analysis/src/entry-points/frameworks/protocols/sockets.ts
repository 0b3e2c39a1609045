import type * as TS from 'typescript';
import { calleeNameOf, receiverOf } from '../../../routes/tracing/calls';
import type { Call } from '../../../routes/tracing/code-index';
import { foreignCallAt, originOf } from '../../../routes/tracing/libraries';
import type { Tracer } from '../../../routes/tracing/model';
import { once } from '../../../support/collections';
import { chainOf } from '../../authentication/chains';
import type { EntryPoints, Framework } from '../../model';
import {
  callsNamed,
  type Fn,
  functionsOf,
  isGivenTo,
  libraryCalls,
  membersIn,
  stepAt,
  textIn,
  valuesIn,
} from './code';
import { asksForUser, purposeOf } from './gates';
import { lookupEntries, lookupsBeforeRun, lookupsBehind } from './lookups';
import type { Protocol, ProtocolEntryPoint, ProtocolServer } from './model';
import { fromSocket, namingIn, userIdOfSockets, userSitesIn } from './socket-user';

type Library = 'ws' | 'socket.io';

const ADAPTERS = { ws: 'authzWs', 'socket.io': 'authzSocketIo' };
const LISTENS = /^(on|once|addListener|addEventListener|onAny|use)$/;

function serversOf(t: Tracer, library: Library): ProtocolServer[] {
  const from = library === 'ws' ? /^ws$/ : /^socket\.io$/;
  return (
    libraryCalls(t, from, /^(WebSocketServer|Server)$/)
      // These bring adapters of their own.
      .filter(({ node }) => !isGivenTo(t, 'useServer|applyWSSHandler', node))
      .map(({ node }) => ({ library, node, isWired: isGivenTo(t, ADAPTERS[library], node) }))
  );
}

/** A socket that the application opens to another server has the same type as one that it accepts. */
function isOutgoing(t: Tracer, call: Call): boolean {
  return valuesIn(t, receiverOf(t, call)).some((one) => {
    const origin = originOf(t, one);
    return (
      origin?.from === 'ws' &&
      t.ts.isNewExpression(origin.node) &&
      !/Server$/.test(calleeNameOf(t, origin.node))
    );
  });
}

function findSockets(known: EntryPoints, library: Library): ProtocolEntryPoint[] {
  const { t } = known.discovery;
  const servers = serversOf(t, library);
  if (servers.length === 0) return [];
  const listening = callsNamed(t, LISTENS).flatMap((node) => {
    const method = calleeNameOf(t, node);
    const position = /^(use|onAny)$/.test(method) ? 0 : 1;
    const handler = node.arguments?.[position];
    const event = position === 0 ? method : (textIn(t, node.arguments?.[0]) ?? '?');
    const isOwn =
      foreignCallAt(t, node, undefined)?.from === library &&
      !/\.engine\./.test(node.expression.getText());
    return handler
      ? [{ node, event, handler, isOwn, opens: /^(connect(ion)?|use)$/.test(event) }]
      : [];
  });
  // Hocuspocus opens runs in its hooks.
  const isHandedOn = (handler: TS.Node): boolean =>
    /\.handleConnection\(/.test(handler.getText()) && t.index.imports.has('@hocuspocus/server');
  const opening = listening.filter(
    ({ isOwn, opens, handler }) => isOwn && opens && !isHandedOn(handler),
  );
  if (opening.length === 0) return [];
  const functionsIn = (some: typeof listening): Fn[] =>
    functionsOf(some.flatMap(({ handler }) => valuesIn(t, handler)));
  const openers = new Set<TS.Node>(functionsIn(opening));
  const messages = listening.filter(({ node, event, isOwn, opens }) => {
    if (opens || /^(listening|headers|new_namespace|wsClientError)$/.test(event)) return false;
    if (isOwn) return !isOutgoing(t, node);
    const chain = chainOf(t, receiverOf(t, node) ?? node);
    return (
      chain?.path.length === 0 &&
      openers.has(chain.root.parent) &&
      chain.root.parent.parameters[0] === chain.root
    );
  });
  const code = { openers, listeners: new Set<TS.Node>(functionsIn(messages)) };
  const rebase = fromSocket(code);
  const connections = functionsIn(opening.filter(({ event }) => event !== 'use'));
  const protocol: Protocol = {
    servers,
    userId: once(() => userIdOfSockets(t, code, library === 'ws')),
    namings: () => connections.flatMap((fn) => namingIn(t, fn, rebase) ?? []),
  };

  const entries = [...opening, ...messages].map(
    ({ node, event, handler, opens }): ProtocolEntryPoint => {
      const step = stepAt(t, handler);
      const isGated = (): boolean =>
        functionsOf(step.values).some((fn) => asksForUser(t, fn, rebase, false));
      const openBecause = opens ? undefined : purposeOf(event, isGated);
      return {
        ...{ framework: library, node, steps: [step], drivenBy: 'user', protocol },
        kind: opens ? `socket ${event === 'use' ? 'middleware' : 'connection'}` : 'socket message',
        name: `${receiverOf(t, node)?.getText()} ${event}`,
        hasRun: servers.every(({ isWired }) => isWired),
        ...(openBecause && { openBecause }),
      };
    },
  );
  const options = servers.flatMap(({ node }) => valuesIn(t, node.arguments?.at(-1)));
  const upgrading = listening.filter(({ event }) => event === 'upgrade' && library === 'ws');
  const checks = ['verifyClient', 'allowRequest'].flatMap((name) => membersIn(t, options, name));
  const lookups = [
    ...lookupsBeforeRun(known, functionsIn(upgrading), true),
    // `verifyClient` takes a promise for a yes.
    ...lookupsBeforeRun(known, functionsOf(checks), false),
    ...functionsIn(opening).flatMap((fn) =>
      lookupsBehind(
        known,
        fn,
        userSitesIn(t, fn, rebase).map(({ value }) => value),
      ),
    ),
  ];
  return [...entries, ...lookupEntries(t, library, protocol, lookups)];
}

export const ws: Framework = {
  name: 'ws',
  modules: /^ws$/,
  find: (_, known) => findSockets(known, 'ws'),
};

export const socketIo: Framework = {
  name: 'socket.io',
  modules: /^socket\.io$/,
  find: (_, known) => findSockets(known, 'socket.io'),
};

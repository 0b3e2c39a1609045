import { once, type ProtocolEntryPoint } from '@authzctx/analysis';
import type { Change, Wiring, WiringContext } from '../../wiring';
import { grantOpen } from './grants';
import { editFor, install } from './install';
import { nameUser, optionsText } from './principal';

/** Each framework's export in the set-up module, and what its `principal` is given. */
const PROTOCOLS: Readonly<Record<string, readonly [string, string]>> = {
  tRPC: ['trpcAuthz', 'ctx'],
  GraphQL: ['graphqlAuthz', 'context'],
  ws: ['wsAuthz', 'socket'],
  'socket.io': ['socketIoAuthz', 'socket'],
};

function wireProtocol(
  context: WiringContext,
  found: readonly ProtocolEntryPoint[],
  [name, subject]: readonly [string, string],
): void {
  const [first] = found;
  if (!first) return;
  const { protocol, framework } = first;
  const mayReachData = ({ steps }: ProtocolEntryPoint): boolean => {
    const { actions, gaps } = context.entryPoints.reachOfSteps(steps);
    return actions.length + gaps.length > 0;
  };
  // A socket that only relays needs no policies for each message.
  if (subject === 'socket' && !found.some(mayReachData)) return;

  const unwired = protocol.servers.filter(({ isWired }) => !isWired);
  const start = once((): Change => {
    const at = unwired[0]?.node ?? first.node;
    const isWhole = unwired.every((server) => editFor(context, server));
    const change = context.change(
      framework,
      at,
      isWhole ? found.filter(({ lookup }) => !lookup) : [],
    );
    const path = protocol.userId();
    const named = (protocol.namings?.() ?? []).filter((one) => nameUser(context, change, one));
    change.addToSetup(name, optionsText(name, subject, path, named.length > 0));
    if (!path && named.length === 0) {
      change.leave(at, {
        name: `${name}.principal`,
        reason: 'no-principal',
        message: `No user's id was found on the ${subject} of ${framework}, so each caller acts as nobody.`,
        remedy:
          "Fill in this function of the set-up module, from the application's authentication.",
      });
    }
    const open = protocol.perhapsPublic?.() ?? [];
    if (open.length > 0) {
      change.leave(at, {
        name: open.join(', '),
        reason: 'perhaps-public',
        message: 'No check for a login was seen here. Enforcement refuses an anonymous caller.',
        remedy: 'Put the resolvers that are meant to be public in AuthzIO.withGrant.',
      });
    }
    return change;
  });
  install(context, start, unwired, (change, draft) => change.useSetup(draft, name));
  grantOpen(context, found);
}

/** tRPC, GraphQL and WebSockets: work that a user drives. */
export const protocols: Wiring = {
  frameworks: Object.keys(PROTOCOLS),
  wire(found, context) {
    for (const [framework, names] of Object.entries(PROTOCOLS)) {
      const own = found.filter((one) => one.framework === framework);
      wireProtocol(context, own as ProtocolEntryPoint[], names);
    }
  },
};

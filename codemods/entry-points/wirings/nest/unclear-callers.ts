import { type NestEntryPoint, nestUserIdsOf } from '@authzctx/analysis';
import type { WiringContext } from '../../wiring';

/** Lists the field resolvers and microservice handlers that may use a scope as nobody. */
export function leaveUnclearCallers(
  context: WiringContext,
  served: readonly NestEntryPoint[],
): void {
  const { reachOf, discovery } = context.entryPoints;
  const isGuarded = ({ sender }: NestEntryPoint): boolean => sender === 'guarded';
  const knowsGuarded = served.some(isGuarded) && nestUserIdsOf(discovery.t).rpc !== undefined;
  for (const entry of served) {
    const { node, name, handler, sharedWith, sender } = entry;
    const isUnclear = sharedWith || (sender && !(knowsGuarded && isGuarded(entry)));
    const needs = isUnclear && reachOf(handler).actions.join(', ');
    if (!needs) continue;
    const site = sharedWith
      ? {
          reason: 'shared-with-open-route',
          message: `This field needs ${needs}, and anonymous callers of ${sharedWith} can ask for it. Enforcement will refuse them.`,
          remedy: 'If any caller may have that, put it in AuthzIO.withGrant.',
        }
      : {
          reason: 'message-without-user',
          message: `This handler needs ${needs}, and no user was found on its messages. Enforcement will refuse them.`,
          remedy:
            "If a user drives it, make `principal` give that user where the call's type is 'rpc'. If not, put it in authz.runAuthzWithoutRequest.",
        };
    context.leave(node, { name, ...site });
  }
}

import type * as TS from 'typescript';
import { calleeNameOf } from '../../../routes/tracing/calls';
import { callsOf, sitesOf } from '../../../routes/tracing/contexts';
import { memo } from '../../../support/collections';
import { isTransparent, textOfName } from '../../../support/syntax';
import type { EntryPoints } from '../../model';
import { functionsOf } from './code';

/** `unknown`: some way to it starts at a function that nothing is seen to call. */
export type Starter = 'system' | 'unknown' | 'user';

/** These run a callback for whoever called them. */
const CONTINUES =
  /^(then|catch|finally|forEach|map|listen|ready|runAuthzWithoutRequest|set(Timeout|Interval|Immediate)|nextTick|schedule(Job)?|Promise)$/;
const AT_START = /^(onModuleInit|onApplicationBootstrap|afterInit)$/;
const START_EVENT = /^(listening|ready|onReady|onListen)$/;

const worstOf = (starters: readonly Starter[]): Starter =>
  (['user', 'unknown'] as const).find((one) => starters.includes(one)) ?? 'system';

/** Gives a function that says who makes the code at a node run. */
export function startersIn({ discovery: { t }, all }: EntryPoints): (node: TS.Node) => Starter {
  const { ts } = t;
  const handlersBy = (drivenBy: string): Set<TS.Node> =>
    new Set(
      functionsOf(
        all
          .filter((one) => one.drivenBy === drivenBy)
          .flatMap(({ steps }) => steps.flatMap(({ values }) => values)),
      ),
    );
  const [forUsers, forSystem] = [handlersBy('user'), handlersBy('system')];

  const ofSites = (sites: readonly TS.Node[], otherwise: Starter): Starter =>
    sites.length > 0 ? worstOf(sites.map(starterOf)) : otherwise;

  const ofOwner = memo<TS.Node, Starter>((owner) => {
    if (forUsers.has(owner)) return 'user';
    if (ts.isConstructorDeclaration(owner) || ts.isPropertyDeclaration(owner)) {
      // A container makes a provider once, unless it is scoped to a request.
      const decorators = (ts.getDecorators(owner.parent) ?? []).map((one) => one.getText()).join();
      const isProvider = decorators !== '' && !decorators.includes('REQUEST');
      return ofSites(sitesOf(t, owner.parent), isProvider ? 'system' : 'unknown');
    }
    const holder = ts.findAncestor(owner.parent, (one) => !isTransparent(ts, one));
    if (holder && (ts.isCallExpression(holder) || ts.isNewExpression(holder))) {
      const isInPlace =
        holder.expression.end >= owner.end || CONTINUES.test(calleeNameOf(t, holder));
      const starter = starterOf(holder);
      const isAtStart = isInPlace || START_EVENT.test(textOfName(holder.arguments?.[0]));
      return isAtStart || starter === 'user' ? starter : 'unknown';
    }
    const name = textOfName((owner as TS.NamedDeclaration).name);
    const isHook =
      name === 'register' && /\/instrumentation\.\w+$/.test(owner.getSourceFile().fileName);
    return ofSites(
      callsOf(t, owner),
      isHook || AT_START.test(name) || forSystem.has(owner) ? 'system' : 'unknown',
    );
  }, 'system');

  function starterOf(node: TS.Node): Starter {
    const owner = ts.findAncestor(
      node.parent,
      (one) => ts.isFunctionLike(one) || ts.isPropertyDeclaration(one),
    );
    return owner ? ofOwner(owner) : 'system';
  }
  return starterOf;
}

import { type HocuspocusHook, isTableWrite, RUNTIME_PACKAGE } from '@authzctx/analysis';
import type { Wiring, WiringContext } from '../wiring';
import { grantLookup, isRead } from './nest/grants';
import { accessOf } from './nest/module';

/** No table is known to hold the document, so only a policy with a wildcard allows this. */
const UNKNOWN_WRITE = 'Document:write';

function principalText(userId: readonly string[] | undefined): string {
  if (!userId) {
    return `// TODO(authzctx): give { id: \`user:\${id}\` } for the user in a Hocuspocus connection's context.
export function editorPrincipal(): { id: string } | undefined {
  return undefined;
}`;
  }
  return `// Who is editing, from the context that onAuthenticate gives a Hocuspocus connection.
export function editorPrincipal(context: any) {
  const id = ${accessOf('context', userId)};
  return id === undefined || id === null ? undefined : { id: \`user:\${id}\` };
}`;
}

/** `hooks` are those of one server. */
function wireServer(context: WiringContext, hooks: readonly HocuspocusHook[]): void {
  const [{ server }] = hooks as [HocuspocusHook];
  const actionsOf = (names: RegExp): readonly string[] =>
    context.entryPoints.reachOfSteps(
      hooks.filter(({ hook }) => names.test(hook)).flatMap(({ steps }) => steps),
    ).actions;
  const reads = actionsOf(/LoadDocument$/).filter(isRead);
  const writes = actionsOf(/StoreDocument$|^onChange$/).filter(isTableWrite);
  const userId = hooks.findLast((hook) => hook.userId)?.userId;

  const change = context.change('Hocuspocus', server, hooks);
  change.addToSetup('editorPrincipal', principalText(userId));
  const draft = change.draft(server);
  const listOf = (actions: readonly string[]): string =>
    `[${actions.map(draft.style.quote).join(', ')}]`;
  const authz = change.useSetup(draft, 'authz');
  const options = [
    authz === 'authz' ? authz : `authz: ${authz}`,
    `principal: ${change.useSetup(draft, 'editorPrincipal')}`,
    `toOpen: ${listOf(reads)}`,
    `toEdit: ${listOf(writes.length > 0 ? writes : [UNKNOWN_WRITE])}`,
  ];
  const adapter = draft.use(`${RUNTIME_PACKAGE}/hocuspocus`, 'authzHocuspocus');
  draft.wrap(server, `${adapter}({ ${options.join(', ')} }, `, ')');
  if (userId) return;
  change.leave(server, {
    name: 'editorPrincipal',
    reason: 'no-principal',
    message:
      "No user's id was found in what onAuthenticate returns, so each editor acts as nobody.",
    remedy: 'Complete `editorPrincipal` in the set-up module.',
  });
}

export const hocuspocus: Wiring = {
  frameworks: ['Hocuspocus'],
  wire(found, context) {
    const all = found as readonly HocuspocusHook[];
    const unwired = all.filter(({ hasRun }) => !hasRun);
    for (const server of new Set(unwired.map((one) => one.server))) {
      wireServer(
        context,
        unwired.filter((one) => one.server === server),
      );
    }
    const lastSeen = new Set<never>();
    for (const node of new Set(all.filter((one) => one.openBecause).map((one) => one.handler))) {
      grantLookup(context, { node, reason: 'session lookup' }, lastSeen);
    }
  },
};

import type { Need, RouterEntryPoint } from '@authzctx/analysis';
import type { WiringContext } from '../../wiring';

const SQL_SESSION_STORE =
  /^connect-(pg-simple|typeorm|session-(knex|sequelize))|(mysql|prisma|sqlite3?|drizzle)-session/;

const AUTH_LIBRARY = /^(better-auth|lucia|@auth\/\w+-adapter)$/;

export function reportNeed(
  { leave }: WiringContext,
  { code, name, reason, withheld, isIncomplete }: Need,
): void {
  if (withheld.length > 0) {
    const isOpen = /^(no|optional) login$/.test(reason);
    leave(code, {
      name,
      reason: isOpen ? 'no-visible-login' : 'grant-incomplete',
      message: `${isOpen ? 'This route asks for no login' : `This code runs for any caller (${reason})`}, and needs ${withheld.join(', ')}. Enforcement refuses that to anonymous and read-only callers.`,
      remedy: 'If they are meant to do it, put it in AuthzIO.withGrant.',
    });
  } else if (isIncomplete) {
    leave(code, {
      name,
      reason: 'grant-incomplete',
      message: `This code must work for any caller (${reason}), and makes calls that could not be followed.`,
      remedy: 'Look for denials in the audit log, and put those actions in AuthzIO.withGrant.',
    });
  }
}

/** Enforcement would lock anonymous callers out of these, and nothing else would say so. */
export function reportClosedRoutes(
  { entryPoints, leave }: WiringContext,
  routes: readonly RouterEntryPoint[],
): void {
  const queries = ({ steps }: RouterEntryPoint): boolean =>
    entryPoints.reachOfSteps(steps.slice(-1)).actions.length > 0;
  const remedy =
    'Where anonymous callers are meant to get through, put the work in AuthzIO.withGrant.';
  const unwired = routes.filter(({ hasRun }) => !hasRun);
  const [unknown, ...others] = unwired.filter((one) => one.access.isUnknown && queries(one));
  if (unknown) {
    const more = others.length > 0 ? ` The same goes for ${others.length} more.` : '';
    const message = `This route shows no authentication, but its middleware may not all have been found, so it was granted nothing.${more}`;
    leave(unknown.node, { name: unknown.name, reason: 'no-visible-login', message, remedy });
  }
  const logins = unwired.filter(({ access }) => access.purpose === 'login');
  const closed = logins.every(({ openBecause }) => !openBecause) && logins.find(queries);
  if (closed) {
    const message =
      'This looks like the login route, but seems to ask for a login itself, so it was granted nothing.';
    leave(closed.node, { name: closed.name, reason: 'grant-incomplete', message, remedy });
  }
}

/** A library's own queries cannot be wrapped where they stand. */
export function reportLibraries({ entryPoints, leave }: WiringContext): void {
  const { imports, members } = entryPoints.discovery.t.index;
  const isOpened = members.get('open')?.some((option) => /session/i.test(option.getText()));
  for (const [name, node] of imports) {
    const isStore = SQL_SESSION_STORE.test(name);
    if (isStore ? isOpened : !AUTH_LIBRARY.test(name)) continue;
    leave(node, {
      name,
      reason: 'session-store',
      message:
        'This library queries before a request has a user, which enforcement refuses on a guarded client.',
      remedy: isStore
        ? "List its table in the guard's `open` option."
        : 'Put its session look-up, and its handler for the sign-up, login and logout paths only, in authz.runAuthz(() => AuthzIO.withGrant(…)), for its own tables. A grant on its other paths lets a read-only user change accounts.',
    });
  }
}

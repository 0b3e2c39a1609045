import type { Tracer } from '../../../routes/tracing/model';
import { purposeOfName, purposeOfRoute } from '../../authentication/names';
import { mayBeBehindLogin, pagesShowing } from './gates';
import type { NextEntryPoint, Site } from './model';
import { pathInProject, settingOf } from './modules';
import { sessionLookupsOf } from './sessions';
import { survey, type Survey } from './survey';

type Access = Pick<NextEntryPoint, 'wrapper' | 'granted' | 'showsNoLogin' | 'openBecause'>;

/** Where another service sends the browser, or a scheduler calls, with no session of ours. */
const CALLBACK = /\/(callback|return|cron|unsubscribe)(\/|$)/;

const isRead = (action: string): boolean => action.endsWith(':read');

const isPrincipalFromHeader = (t: Tracer): boolean =>
  sessionLookupsOf(t).every(({ node }) => !survey(t, node).readsSession);

/** A name such as `register` is no proof: the code must also work without a session. */
function purposeOf(site: Site, facts: Survey): string | undefined {
  const purpose = site.path ? purposeOfRoute(site.name) : purposeOfName(site.name);
  if (purpose === 'logout') return purpose;
  if (purpose === 'webhook' || (site.path && facts.checksSignature)) {
    return facts.checksSignature && !facts.alwaysReadsCredential ? 'webhook' : undefined;
  }
  // `POST /api/users` may as well be an administrator's, so it must sign its caller in.
  if (/\/(user|account|token)s?$/.test(site.name)) {
    return facts.setsCookie && !facts.readsCredential ? purpose : undefined;
  }
  const signsIn = facts.setsCookie && (purpose === 'login' || purpose === 'sign-up');
  return !facts.alwaysReadsCredential || signsIn ? purpose : undefined;
}

/** Who may call an entry point, by what the application's own authentication shows. */
export function accessOf(t: Tracer, site: Site, actions: readonly string[], facts: Survey): Access {
  const { wrapper, path } = site;
  const file = site.node.getSourceFile();
  const asUser: Access = { wrapper, granted: [], showsNoLogin: false };
  const open = (openBecause: string, how: Site['wrapper'] = wrapper): Access => ({
    ...asUser,
    wrapper: how,
    ...(actions.length > 0 && { openBecause, granted: actions }),
  });
  const unsure: Access = { ...asUser, showsNoLogin: actions.length > 0 };
  const onlyReads = actions.every(isRead);

  if (wrapper === 'carry' || wrapper === 'bypass') return asUser;
  if (wrapper === 'shared') return open(site.kind === 'cached function' ? 'cached' : 'prerendered');
  const purpose = site.kind === 'server action' || path ? purposeOf(site, facts) : undefined;
  if (purpose) return open(purpose);
  if (path && facts.readsCredential && !facts.readsSession && !isPrincipalFromHeader(t)) {
    return /\/cron(\/|$)/.test(path) ? open('scheduled call') : unsure;
  }
  if (facts.readsCredential) return asUser;
  if (wrapper === 'action') return unsure;

  if (site.kind === 'server component') {
    const pages = pagesShowing(t, file);
    if (pages.every(({ asksForLogin }) => asksForLogin)) return asUser;
    // Looking up the user would make a static page dynamic.
    if (!facts.isDynamic && !pages.every(({ isDynamic }) => isDynamic)) {
      return open('prerendered', 'shared');
    }
    if (pages.every((page) => page.asksForLogin || page.mayBeBehindLogin)) return asUser;
    return onlyReads ? open('public page', 'shared') : unsure;
  }
  if (site.kind === 'middleware') return onlyReads ? open('middleware') : unsure;
  if (!path) {
    const page = pathInProject(t, file).replace(/^.*?pages|(\/index)?\.\w+$/g, '') || '/';
    if (mayBeBehindLogin(t, page)) return asUser;
    return onlyReads ? open('public page') : unsure;
  }

  const isCached =
    site.name.startsWith('GET') &&
    /^[1-9f]|force-static/.test(
      settingOf(t, file, 'revalidate') ?? settingOf(t, file, 'dynamic') ?? '',
    );
  if (isCached) return open('prerendered', 'shared');
  if (mayBeBehindLogin(t, path)) return asUser;
  // Before version 15, Next.js prerenders a GET that does not use its request.
  if (onlyReads) return open('public route', site.name.startsWith('GET') ? 'shared' : wrapper);
  return facts.setsCookie || CALLBACK.test(path) ? open('callback with no login') : unsure;
}

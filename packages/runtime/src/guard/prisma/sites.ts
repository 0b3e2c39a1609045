// A query is sent when it is awaited, and by then the stack has lost the line that built it.
// Prisma's own note of that line is switched off in production.
import { currentRun } from '../../enforce/context';
import { callSite } from '../call-site';
import { intercept, type Method } from '../driver';

/** By the object that Prisma makes for each call's site, which travels with the request. */
const sites = new WeakMap<object, string>();
let starting: string | undefined;

export function isAudited(): boolean {
  const run = currentRun();
  return run?.mode === 'audit' && !run.bypass;
}

export function patchSites(client: object): void {
  intercept(
    client,
    '_createPrismaPromise',
    (create) =>
      function (send, ...rest) {
        const site = isAudited() ? callSite() : undefined;
        return create.call(this, site ? startingAt(site, send as Method) : send, ...rest);
      },
  );
  intercept(
    client,
    '_request',
    (request) =>
      function (call) {
        const { callsite } = call as { callsite?: object };
        if (starting && callsite) sites.set(callsite, starting);
        starting = undefined;
        return request.call(this, call);
      },
  );
}

function startingAt(site: string, send: Method): Method {
  return (...parameters) => {
    starting = site;
    try {
      return send(...parameters);
    } finally {
      starting = undefined;
    }
  };
}

/** A transaction's client builds its queries out of reach, so there it is the line that awaits. */
export async function siteOf(callsite: object | undefined): Promise<string | undefined> {
  // Prisma's promises take two turns to link up. After that the stack leads through them.
  await undefined;
  await undefined;
  return (callsite && sites.get(callsite)) ?? callSite();
}

// One of the servers. It runs one question after another, and reports when the answer changes.
import { setTimeout as sleep } from 'node:timers/promises';
import { openPolicyStore } from '@authzctx/manage';
import { AuthzIO, createAuthz } from '@authzctx/runtime';

const [url, principal, action] = process.argv.slice(2);
const authz = createAuthz({ store: await openPolicyStore({ url }) });
process.on('disconnect', () => process.exit());

for (let last; ; await sleep(1)) {
  const allowed = await authz.runAuthz(async () => {
    await AuthzIO.setPrincipal(principal);
    return AuthzIO.can(action);
  });
  if (allowed !== last) process.send({ allowed });
  last = allowed;
}

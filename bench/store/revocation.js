import { fork } from 'node:child_process';
import { once } from 'node:events';
import { BenchError, expectEqual } from '../support/error.js';

const SERVERS = 3;
const PATIENCE_MS = 30_000;
const [PRINCIPAL, ACTION, POLICY] = ['operator:1', 'Secret:read', 'Secret'];

const put = (actions) => ({
  op: 'putPolicy',
  name: POLICY,
  policy: { statements: [{ effect: 'allow', actions }] },
});
const [attach, detach] = ['attach', 'detach'].map((op) => ({
  op,
  principal: PRINCIPAL,
  policies: [POLICY],
}));
const WAYS = {
  detach: { revoke: detach, grant: attach },
  'policy edit': { revoke: put(['Other:read']), grant: put([ACTION]) },
};

/** Milliseconds from calling `change` until the last server has reported a refusal, by way. */
export async function measureRevocations(store, url, rounds) {
  const change = (...edits) => store.change({ actor: 'bench', edits });
  await change(put([ACTION]), attach);
  const script = new URL('server.js', import.meta.url);
  const servers = Array.from({ length: SERVERS }, () => fork(script, [url, PRINCIPAL, ACTION]));
  async function allReport(expected) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const reports = await Promise.all(
      servers.map((server) => once(server, 'message', { signal })),
    ).catch(() => {
      throw new BenchError(`A server did not answer ${expected} within ${PATIENCE_MS} ms.`);
    });
    for (const [{ allowed }] of reports) expectEqual("A server's answer", allowed, expected);
    return performance.now();
  }
  const times = Object.fromEntries(Object.keys(WAYS).map((way) => [way, []]));
  try {
    await allReport(true);
    for (let round = 0; round < rounds; round++) {
      for (const [way, { revoke, grant }] of Object.entries(WAYS)) {
        const started = performance.now();
        const [ended] = await Promise.all([allReport(false), change(revoke)]);
        times[way].push(ended - started);
        await Promise.all([allReport(true), change(grant)]);
      }
    }
  } finally {
    for (const server of servers) server.kill();
  }
  return times;
}

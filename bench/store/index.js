import { wholeNumber } from '../support/error.js';
import { importSource } from '../support/source.js';
import { printTable, verdict } from '../support/table.js';
import { measureLoads, measureOperations } from './operations.js';
import { measureRevocations } from './revocation.js';

const POLICIES = 1000;
const OPERATION_ROUNDS = 7;
const REVOCATION_TARGET_MS = 100;

export const usage = `  --principals N   principals in the store (default 100000)
  --revocations N  revocations of each kind (default 300)`;

export const options = {
  principals: { type: 'string', default: '100000' },
  revocations: { type: 'string', default: '300' },
};

const percentile = (times, share) =>
  times.toSorted((a, b) => a - b)[Math.ceil(times.length * share) - 1];
const shown = (ms) => `${ms.toFixed(ms < 1 ? 3 : ms < 100 ? 1 : 0)} ms`;
const spread = (times, shares) => shares.map((share) => shown(percentile(times, share)));

const importTestSupport = (name) => importSource(`manage/src/test-support/${name}`);

async function measure(store, url, document, revocations) {
  const started = performance.now();
  await store.importDocument(document, { actor: 'bench' });
  const operations = {
    Import: [performance.now() - started],
    ...(await measureLoads(store, document)),
    ...(await measureOperations(store, document, OPERATION_ROUNDS)),
  };
  printTable(
    ['Operation', 'Median', 'Slowest'],
    Object.entries(operations).map(([name, times]) => [name, ...spread(times, [0.5, 1])]),
  );
  printTable(
    [
      'Revocation on three servers',
      'Median',
      'p99',
      'Slowest',
      `p99 within ${REVOCATION_TARGET_MS} ms`,
    ],
    Object.entries(await measureRevocations(store, url, revocations)).map(([way, times]) => [
      `By ${way}`,
      ...spread(times, [0.5, 0.99, 1]),
      verdict([percentile(times, 0.99)], REVOCATION_TARGET_MS),
    ]),
  );
}

export async function run(flags) {
  const principals = wholeNumber('principals', flags.principals, 1000);
  const revocations = wholeNumber('revocations', flags.revocations, 1);
  const { skipPostgres, startPostgres } = await importTestSupport('postgres');
  if (skipPostgres) return console.log('Skipped: PostgreSQL is not installed.');
  const { largeDocument } = await importTestSupport('documents');
  const { openPolicyStore } = await import('@authzctx/manage');

  console.log(
    `${principals} principals and ${POLICIES} policies, on a local PostgreSQL with fsync`,
  );
  const postgres = await startPostgres({ durable: true });
  let store;
  try {
    const url = await postgres.createDatabase();
    store = await openPolicyStore({ url });
    await measure(store, url, largeDocument(principals, POLICIES), revocations);
  } finally {
    await store?.close();
    await postgres.stop();
  }
}

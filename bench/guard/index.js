import { guard } from '@authzctx/runtime/guard';
import { runAs } from '@authzctx/runtime/testing';
import pg from 'pg';
import { BenchError, expectEqual } from '../support/error.js';
import { importSource } from '../support/source.js';
import { printTable, verdict } from '../support/table.js';
import { timeInTurns } from '../support/turns.js';
import { measureReading, READING_HEADER } from './reading.js';

const ROWS = 10_000;
const TURNS_MS = 8000;
const BATCH = 20_000;
const TARGETS = { ratio: 1.03, share: 0.02 };

export const usage = '  no options';
export const options = {};

/** Built anew each time, as a query builder does, so the cache must hash it again. */
const select = () =>
  ['select "id", "title", "shop"', 'from "contracts"', 'where "id" = $1'].join(' ');

/** CPU milliseconds that the guard adds to one call, on a client whose `query` sends nothing. */
function costOfDeciding() {
  const client = () => Object.assign(new pg.Client(), { query: (text) => text.length });
  const clients = [client(), guard(client())];
  const least = [Infinity, Infinity];
  for (let round = 0; round < 30; round++) {
    for (const [index, one] of clients.entries()) {
      const before = process.cpuUsage();
      for (let n = 0; n < BATCH; n++) one.query(select(), [n]);
      const { user, system } = process.cpuUsage(before);
      least[index] = Math.min(least[index], (user + system) / 1000 / BATCH);
    }
  }
  return least[1] - least[0];
}

async function compare(plain, guarded) {
  let id = 0;
  const byKey = (pool) => () => pool.query(select(), [(id++ % ROWS) + 1]);
  const first = async (pool) => JSON.stringify((await pool.query(select(), [1])).rows);
  expectEqual('The guarded SELECT', await first(guarded), await first(plain));
  const [without, within] = await timeInTurns([byKey(plain), byKey(guarded)], TURNS_MS);
  return { without, within, cpu: costOfDeciding() };
}

async function measureSelect(url) {
  const pools = [0, 1].map(() => new pg.Pool({ connectionString: url, max: 1 }));
  const [plain, guarded] = [pools[0], guard(pools[1])];
  const asReader = (body) => runAs({ allow: ['*:read'] }, body);
  try {
    await plain.query(`create table contracts (id int primary key, title text, shop int);
      insert into contracts select n, 'Contract ' || n, n % 50 from generate_series(1, ${ROWS}) n;
      analyze contracts`);
    const refusal = await asReader(() => guarded.query('delete from contracts')).catch((e) => e);
    if (refusal.code !== 'denied') throw new BenchError('The guard let a reader write.');
    return await asReader(() => compare(plain, guarded));
  } finally {
    await Promise.all(pools.map((pool) => pool.end()));
  }
}

export async function run() {
  await measureDeciding();
  printTable(READING_HEADER, await measureReading());
}

async function measureDeciding() {
  const { skipPostgres, startPostgres } = await importSource('manage/src/test-support/postgres');
  if (skipPostgres) return console.log('Skipped: PostgreSQL is not installed.');
  const server = await startPostgres();
  const { without, within, cpu } = await server
    .createDatabase()
    .then(measureSelect)
    .finally(server.stop);
  const micro = (ms, digits) => `${(ms * 1000).toFixed(digits)} µs`;
  printTable(
    ['Measure', 'Target', 'Measured', 'Result'],
    [
      [
        'A guarded primary-key SELECT, to an unguarded one',
        `${TARGETS.ratio}x`,
        `${(within / without).toFixed(3)}x (${micro(within, 1)}, ${micro(without, 1)})`,
        verdict([within / without], TARGETS.ratio),
      ],
      [
        'CPU time for a statement seen before, to that round trip',
        `${TARGETS.share * 100}%`,
        `${((cpu / without) * 100).toFixed(2)}% (${micro(cpu, 2)})`,
        verdict([cpu / without], TARGETS.share),
      ],
    ],
  );
}

import { BenchError, expectEqual, wholeNumber } from '../support/error.js';
import { printTable } from '../support/table.js';
import { bundleServers } from './bundle.js';
import { Contender } from './contender.js';

const TARGET = 0.95;
const READS = [
  'GET /contracts?page=1&pageSize=10',
  'GET /contracts/c-1',
  'GET /customers',
  'GET /invoices',
  'GET /dashboard',
];
const MIX = [...READS, 'PUT /contracts/c-1/manager {"operatorId":"admin"}'];

/** The server's database has one tenant, so a tenant's filter does its work and hides nothing. */
const WORKLOADS = [
  { name: 'Administrator', operator: 'admin', requests: MIX, size: 240 },
  { name: 'Tenant operator', operator: 'tenant', requests: MIX, size: 240 },
  {
    name: 'Tenant operator, no database',
    operator: 'tenant',
    requests: MIX,
    size: 600,
    replay: true,
  },
];

export const usage = '  --http-rounds N  timed rounds of each workload (default 30)';
export const options = { 'http-rounds': { type: 'string', default: '30' } };

const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)];
const percent = (ratio) => `${(ratio * 100).toFixed(1)}%`;

/** One must enforce, the other must not, and both must answer alike. */
async function checkContenders(authorized, bare, { operator, requests }) {
  const write = requests.at(-1);
  expectEqual(
    "The auditor's write with authorization",
    (await authorized.send('auditor', write)).status,
    403,
  );
  expectEqual("The auditor's write without it", (await bare.send('auditor', write)).status, 200);
  await authorized.send(operator, write);

  for (const request of requests) {
    const [ours, theirs] = [
      await authorized.send(operator, request),
      await bare.send(operator, request),
    ];
    expectEqual(`The status of ${request}`, ours.status, 200);
    if (ours.body !== theirs.body)
      throw new BenchError(`${request} is answered differently:\n${ours.body}\n${theirs.body}`);
  }
}

async function compare(contenders, workload, rounds) {
  for (const contender of contenders) await contender.replay(false);
  const [authorized, ...baselines] = contenders;
  for (const baseline of baselines) await checkContenders(authorized, baseline, workload);
  for (const contender of contenders) {
    await contender.replay(workload.replay === true);
    await contender.throughput({ ...workload, size: workload.size * 10 });
  }

  const samples = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const turn of contenders.keys()) {
      const side = (round + turn) % contenders.length;
      samples[side].push(await contenders[side].throughput(workload));
    }
  }
  const rates = samples.map((side) => side.map(({ rate }) => rate));
  const cpu = samples.map((side) =>
    quantile(
      side.map(({ cpu }) => cpu),
      0.5,
    ).toFixed(0),
  );
  const ratiosOf = (side) => rates[side].map((rate, round) => rate / rates[1][round]);
  const ratios = ratiosOf(0);
  const ratio = quantile(ratios, 0.5);
  return [
    workload.name,
    ...rates.slice(0, 2).map((side) => quantile(side, 0.5).toFixed(0)),
    percent(ratio),
    `${percent(quantile(ratios, 0.25))} to ${percent(quantile(ratios, 0.75))}`,
    percent(quantile(ratiosOf(2), 0.5)),
    cpu.join(' / '),
    workload.replay ? 'none' : `${percent(TARGET)}: ${ratio >= TARGET ? 'met' : 'MISSED'}`,
  ];
}

export async function run(flags, scratch) {
  const rounds = wholeNumber('http-rounds', flags['http-rounds'], 1);
  const [authorized, bare] = await bundleServers(scratch);
  const contenders = [
    new Contender(authorized),
    new Contender(bare),
    new Contender(bare, '--context'),
  ];
  try {
    await Promise.all(contenders.map((contender) => contender.start()));
    const rows = [];
    for (const workload of WORKLOADS) rows.push(await compare(contenders, workload, rounds));
    printTable(
      [
        'Workload',
        'With, req/s',
        'Without, req/s',
        'Ratio',
        'Middle half',
        'AsyncLocalStorage alone',
        'CPU µs a request',
        'Target',
      ],
      rows,
    );
  } finally {
    for (const contender of contenders) contender.stop();
  }
}

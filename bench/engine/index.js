import { fileURLToPath } from 'node:url';
import { BenchError, wholeNumber } from '../support/error.js';
import { measure } from '../support/measure.js';
import { RULES_IN_BLOCK } from './workload.js';

const RUNS_BY_PRINCIPAL = 10;

export const options = {
  statements: { type: 'string', default: '10,100,1000,10000' },
  principals: { type: 'string', default: '100000' },
};

export const usage = `  --statements N,N statements that the principal holds, in tens (10,100,1000,10000)
  --principals N   principals in the memory test, which makes ${RUNS_BY_PRINCIPAL} runs for each (100000)`;

function sizesOf(text) {
  const sizes = text.split(',').map((one) => wholeNumber('statements', one, RULES_IN_BLOCK));
  const odd = sizes.find((size) => size % RULES_IN_BLOCK !== 0);
  if (odd) throw new BenchError(`--statements takes multiples of ${RULES_IN_BLOCK}, not ${odd}.`);
  return [...new Set(sizes)].sort((a, b) => a - b);
}

async function measureMemory(principals, scratch) {
  const runs = principals * RUNS_BY_PRINCIPAL;
  const script = fileURLToPath(new URL('memory.js', import.meta.url));
  const { stdout } = await measure(['--expose-gc', script, `${runs}`, `${principals}`], {
    scratch,
  });
  return { runs, principals, ...JSON.parse(stdout) };
}

export async function run(flags, scratch) {
  const sizes = sizesOf(flags.statements);
  const principals = wholeNumber('principals', flags.principals, 1000);
  // Loaded late, so that the other suites do not pay for the peers.
  const { measureChecks, measureGrowth } = await import('./checks.js');
  const { measureFilter } = await import('./filter.js');
  const { printReport } = await import('./report.js');

  const checks = [];
  for (const size of sizes) {
    console.error(`${size} statements`);
    checks.push(await measureChecks(size));
  }
  const growth = await measureGrowth(checks);
  console.error('Filtering');
  const filters = [
    ['Text ids', await measureFilter((n) => `doc-${n}`)],
    ['Integer ids', await measureFilter((n) => n + 1)],
  ];
  console.error('Memory');
  printReport({ checks, growth, filters, memory: await measureMemory(principals, scratch) });
}

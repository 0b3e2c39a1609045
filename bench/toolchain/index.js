import { resolve } from 'node:path';
import { BenchError, wholeNumber } from '../support/error.js';
import { combine } from '../support/measure.js';
import * as commands from './commands.js';
import { printReport } from './report.js';
import { copiedSubject, generatedSubject, restore } from './subjects.js';

const SMALLEST_SIZE = 20;
const MOST_ROUNDS = 3;
const SECONDS_FOR_ROUNDS = 45;

export const options = {
  sizes: { type: 'string' },
  seed: { type: 'string', default: '1' },
  rounds: { type: 'string' },
  project: { type: 'string' },
};

export const usage = `  --sizes N,N      files in each generated project (500,5000)
  --seed N         which projects are generated (1)
  --rounds N       runs of each command (up to ${MOST_ROUNDS}, none begun after ${SECONDS_FOR_ROUNDS} s)
  --project DIR    measure a copy of this project instead`;

/** Baselines and commands alternate, so that a busy spell falls on both. */
async function runRound(subject) {
  const step = async (name, ...args) => {
    const result = await commands[name](subject, ...args);
    console.error(`  ${name}: ${result.cost.wall.toFixed(1)} s`);
    return result;
  };
  const tscBefore = await step('tsc');
  const checkBefore = await step('checkBefore');
  const migrate = await step('migrate');
  const tscAfter = await step('tsc');
  if (tscAfter.errorCount > tscBefore.errorCount) {
    throw new BenchError(
      `tsc had ${tscBefore.errorCount} errors before the migration and ${tscAfter.errorCount} after.`,
    );
  }
  const checkAfter = await step('checkAfter', checkBefore);
  const routes = await step('routes');
  const eslint = await step('eslint', checkAfter);
  return { tscBefore, checkBefore, migrate, tscAfter, checkAfter, routes, eslint };
}

async function measureSubject(subject, wanted) {
  const deadline = performance.now() + SECONDS_FOR_ROUNDS * 1000;
  const rounds = [];
  do {
    if (rounds.length > 0) restore(subject, rounds.at(-1).migrate.report.files);
    console.error(`${subject.label}, round ${rounds.length + 1}`);
    rounds.push(await runRound(subject));
  } while (rounds.length < (wanted ?? MOST_ROUNDS) && (wanted || performance.now() < deadline));

  const [first] = rounds;
  const costOf = (step) => combine(rounds.map((round) => round[step].cost));
  const lints = rounds.map(({ eslint }) => eslint).sort((a, b) => a.added - b.added);
  return {
    label: subject.label,
    fileCount: first.checkBefore.fileCount,
    compiledCount: first.tscBefore.fileCount,
    routeCount: first.routes.count,
    rounds: rounds.length,
    report: first.migrate.report,
    costs: Object.fromEntries(Object.keys(first).map((step) => [step, costOf(step)])),
    // Noise moves a share both ways, so this one is the median.
    lint: lints[lints.length >> 1],
  };
}

export async function run(flags, scratch) {
  const rounds = flags.rounds === undefined ? undefined : wholeNumber('rounds', flags.rounds, 1);
  if (flags.project !== undefined) {
    if (flags.sizes !== undefined) throw new BenchError('Give --project or --sizes, not both.');
    // npm runs scripts in the checkout, wherever it was called from.
    const source = resolve(process.env.INIT_CWD ?? '.', flags.project);
    return printReport([await measureSubject(await copiedSubject(source, scratch), rounds)]);
  }
  const seed = wholeNumber('seed', flags.seed, 0);
  const sizes = (flags.sizes ?? '500,5000')
    .split(',')
    .map((text) => wholeNumber('sizes', text, SMALLEST_SIZE));
  const results = [];
  for (const size of new Set(sizes.sort((a, b) => a - b))) {
    results.push(await measureSubject(await generatedSubject(size, seed, scratch), rounds));
  }
  printReport(results);
}

import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, constants, cpus, loadavg, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import * as engine from './engine/index.js';
import * as guard from './guard/index.js';
import * as http from './http/index.js';
import * as sql from './sql/index.js';
import { BenchError } from './support/error.js';
import * as store from './store/index.js';
import * as toolchain from './toolchain/index.js';

/** A suite exports `usage`, `options` for parseArgs, and `run(flags, scratchFolder)`. */
const SUITES = { toolchain, engine, sql, guard, http, store };

const USAGE = [
  `Usage: npm run bench -- [${Object.keys(SUITES).join('] [')}] [options]`,
  'With no name, every suite runs.',
  '',
  '  --keep           leave the temporary folder in place',
  ...Object.entries(SUITES).map(([name, { usage }]) => `\n${name}:\n${usage}`),
].join('\n');

function readArguments() {
  const options = Object.assign(
    { help: { type: 'boolean' }, keep: { type: 'boolean' } },
    ...Object.values(SUITES).map((suite) => suite.options),
  );
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const unknown = positionals.find((name) => !Object.hasOwn(SUITES, name));
    if (unknown !== undefined) throw new Error(`There is no suite "${unknown}".`);
    return { flags: values, names: positionals.length > 0 ? positionals : Object.keys(SUITES) };
  } catch (error) {
    throw new BenchError(`${error.message}\n\n${USAGE}`);
  }
}

function describeMachine() {
  const memory = Math.round(totalmem() / 2 ** 30);
  return (
    `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory} GB, ` +
    `${process.platform}, Node ${process.versions.node}, load ${loadavg()[0].toFixed(1)}`
  );
}

async function main() {
  const { flags, names } = readArguments();
  if (flags.help) return console.log(USAGE);

  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'authzctx-bench-')));
  process.on('exit', () => {
    if (flags.keep) console.error(`Kept ${scratch}`);
    else rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  });
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  console.log(describeMachine());
  for (const name of names) {
    console.log(`\n# ${name}`);
    await SUITES[name].run(flags, mkdtempSync(join(scratch, `${name}-`)));
  }
}

try {
  await main();
} catch (error) {
  console.error(error instanceof BenchError ? `bench: ${error.message}` : error);
  process.exitCode = 1;
}

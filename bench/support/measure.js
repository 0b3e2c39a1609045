import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { BenchError } from './error.js';

const PROBE = new URL('probe.js', import.meta.url).href;
const OUTPUT_SHOWN = 3000;

/**
 * Runs a Node script and gives its output with its cost: `wall` and `cpu` in seconds, `memory` in
 * megabytes. CPU time and peak memory are summed over the script and the Node processes it starts.
 */
export async function measure(args, { cwd, scratch, exitCodes = [0], env = {} }) {
  const usageFile = join(scratch, 'usage.jsonl');
  writeFileSync(usageFile, '');
  const started = performance.now();
  const child = spawn(process.execPath, args, {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: {
      ...process.env,
      ...env,
      BENCH_USAGE_FILE: usageFile,
      NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --import=${PROBE}`,
    },
  });
  const stop = () => child.kill();
  process.prependListener('exit', stop);
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  }
  const [status, signal] = await once(child, 'close').finally(() => process.off('exit', stop));
  const wall = (performance.now() - started) / 1000;

  if (!exitCodes.includes(status)) {
    throw new BenchError(
      `"${[basename(args[0]), ...args.slice(1)].join(' ')}" ended with ${status ?? signal}, ` +
        `not ${exitCodes.join(' or ')}:\n${(printed.stderr + printed.stdout).slice(-OUTPUT_SHOWN)}`,
    );
  }
  const processes = readFileSync(usageFile, 'utf8').trimEnd().split('\n').map(JSON.parse);
  const total = (key) => processes.reduce((sum, usage) => sum + usage[key], 0);
  return { ...printed, status, cost: { wall, cpu: total('cpu'), memory: total('memory') } };
}

/** Other work only ever adds time, so the least is the truest. Memory takes the worst. */
export function combine(costs) {
  const all = (key) => costs.map((cost) => cost[key]);
  return {
    wall: Math.min(...all('wall')),
    cpu: Math.min(...all('cpu')),
    memory: Math.max(...all('memory')),
  };
}

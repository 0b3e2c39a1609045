import { fork } from 'node:child_process';
import { once } from 'node:events';
import { constants, totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { UserError } from '@authzctx/analysis';
import { handlingStopSignals } from './signals';

const MEGABYTE = 2 ** 20;
const LARGEST_HEAP = 16_384;
const HEAP_FLAG = /--max[-_]old[-_]space[-_]size/;
const RELAUNCHED = 'AUTHZCTX_RELAUNCHED';

/** Three quarters of the machine or container, in megabytes. Node stops at 2 or 4 GB by itself. */
function wantedHeap(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(LARGEST_HEAP, Math.floor((memory * 0.75) / MEGABYTE));
}

export function needsMoreHeap(): boolean {
  if (HEAP_FLAG.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '))) return false;
  return getHeapStatistics().heap_size_limit / MEGABYTE < wantedHeap();
}

/** The limit is fixed when Node starts, so the same command runs again in a child process. */
export async function relaunchWithMoreHeap(): Promise<number> {
  const [, script = '', ...args] = process.argv;
  const child = fork(script, args, {
    execArgv: [...process.execArgv, `--max-old-space-size=${wantedHeap()}`],
    env: { ...process.env, [RELAUNCHED]: '1' },
  });
  let stopped = false;
  const [code, signal] = (await handlingStopSignals(
    (received) => {
      stopped = true;
      child.kill(received);
    },
    () => once(child, 'exit'),
  )) as [number, null] | [null, NodeJS.Signals];

  if (signal === null) return code;
  if (stopped) return 128 + constants.signals[signal];
  throw new UserError(
    `ended by ${signal}. If it ran out of memory (the limit was ${wantedHeap()} MB), run it on ` +
      'one package at a time, or set NODE_OPTIONS=--max-old-space-size=<megabytes>.',
  );
}

/** A child whose launcher was killed must not go on to change files. */
export function stopWithLauncher(): void {
  if (process.env[RELAUNCHED] === undefined || !process.send) return;
  const stop = (): void => void process.kill(process.pid, 'SIGTERM');
  if (!process.connected) stop();
  process.once('disconnect', stop);
  process.channel?.unref();
}

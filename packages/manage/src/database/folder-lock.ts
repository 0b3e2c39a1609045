import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PolicyStoreError } from '../store/errors';

/** Tells a process from a later one with the same id. Empty where the system does not say. */
function birthOf(pid: number): string {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ') ?? [];
    return fields[0] === 'Z' ? 'ended' : (fields[19] ?? '');
  } catch {
    return '';
  }
}

function isRunning(pid: number, birth: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return false;
  }
  const actual = birthOf(pid);
  return actual === '' || actual === birth;
}

/** Clears the claims of processes that have ended, and describes one that stands. */
function findRival(claims: string, mine: string, host: string): string | undefined {
  for (const claim of readdirSync(claims)) {
    const [, pid, birth = '', owner] = /^(\d+)-(\d*)-[\da-f-]{36}@(.*)$/.exec(claim) ?? [];
    if (claim === mine || pid === undefined) continue;
    const path = join(claims, claim);
    if (owner !== host) return `process ${pid} on ${owner} (if it has ended, delete ${path})`;
    if (Number(pid) === process.pid && birth === birthOf(process.pid)) return 'this process';
    if (isRunning(Number(pid), birth)) return `process ${pid}`;
    rmSync(path, { force: true });
  }
  return undefined;
}

/**
 * PGlite does not lock its folder, and two writers destroy it. Each contender files a claim and then
 * looks for others, so at most one sees none. A claim lasts as long as its process, not for a time:
 * a server paused in a debugger keeps it. Resolves to the function that releases the folder.
 */
export async function lockFolder(folder: string, patienceMs: number): Promise<() => void> {
  const claims = join(folder, 'lock');
  const host = encodeURIComponent(hostname());
  const mine = `${process.pid}-${birthOf(process.pid)}-${randomUUID()}@${host}`;
  const withdraw = (): void => rmSync(join(claims, mine), { force: true });
  const deadline = performance.now() + patienceMs;
  mkdirSync(claims, { recursive: true });
  for (;;) {
    writeFileSync(join(claims, mine), '');
    const rival = findRival(claims, mine, host);
    if (!rival) break;
    withdraw();
    if (performance.now() > deadline) {
      throw new PolicyStoreError(
        'locked',
        `The policy store in ${folder} is open in ${rival}, and a folder can be open only once. ` +
          'Close it there, or set DATABASE_URL to share a PostgreSQL database.',
      );
    }
    await sleep(25 + Math.random() * 100);
  }
  process.once('exit', withdraw);
  return () => {
    process.off('exit', withdraw);
    withdraw();
  };
}

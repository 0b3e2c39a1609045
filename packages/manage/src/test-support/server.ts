import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Starts server-main.ts, which is killed when the test ends. */
export function startServer() {
  const child = fork(join(import.meta.dirname, 'server-main.ts'), {
    execArgv: ['--import', 'tsx'],
  });
  const exited = once(child, 'exit');
  const calls = [];
  child.on('message', ({ id, value, error }: any) =>
    error
      ? calls[id].reject(Object.assign(new Error(error.message), error))
      : calls[id].resolve(value),
  );
  void exited.then(() => calls.forEach(({ reject }) => reject(new Error('The server ended.'))));
  async function kill() {
    child.kill('SIGKILL');
    await exited;
  }
  onTestFinished(kill);
  const call = (method: string, ...args: unknown[]) =>
    new Promise<any>((resolve, reject) =>
      child.send({ id: calls.push({ resolve, reject }) - 1, method, args }),
    );
  return { call, kill, pid: child.pid };
}

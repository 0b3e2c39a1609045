import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const find = (name: string) =>
  [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find(existsSync);

const [installer, daemon] = [find('mariadb-install-db'), find('mariadbd')];

export const hasMariaDb = Boolean(installer && daemon);

/** For `describe.skipIf`. In CI nothing is skipped, so a missing server fails. */
export const skipMariaDb = !hasMariaDb && process.env.CI !== 'true';

/** Starts a throw-away server, with an empty database `test`, on a socket in its own folder. */
export async function startMariaDb() {
  if (!installer || !daemon)
    throw new Error('MariaDB is not installed: apt-get install mariadb-server');
  const folder = mkdtempSync(join(tmpdir(), 'authzctx-mariadb-'));
  const socketPath = join(folder, 'socket');
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--tmpdir=${folder}`,
    `--user=${userInfo().username}`,
    '--innodb-flush-log-at-trx-commit=0',
  ];
  execFileSync(installer, [...common, '--auth-root-authentication-method=normal'], {
    stdio: 'pipe',
  });
  const server = spawn(daemon, [...common, '--skip-networking', `--socket=${socketPath}`], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const [closed, kill] = [once(server, 'close'), () => server.kill('SIGKILL')];
  process.once('exit', kill);
  async function stop() {
    process.off('exit', kill);
    kill();
    await closed;
    rmSync(folder, { recursive: true, force: true });
  }
  let log = '';
  server.stderr.on('data', (chunk) => (log += chunk));
  while (!log.includes('ready for connections')) {
    if (await Promise.race([closed, sleep(20)])) {
      await stop();
      throw new Error(`MariaDB did not start:\n${log}`);
    }
  }
  return { connection: { socketPath, user: 'root', database: 'test', charset: 'utf8mb4' }, stop };
}

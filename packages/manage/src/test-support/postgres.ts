import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

export interface TestPostgres {
  /** The URL of a new, empty database. */
  createDatabase(): Promise<string>;
  stop(): Promise<void>;
}

function findBinaries(): string | undefined {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => +b - +a) : [];
  return [
    ...versions.map((version) => join(debian, version, 'bin')),
    ...(process.env.PATH ?? '').split(delimiter),
  ].find((folder) => ['initdb', 'postgres'].every((name) => existsSync(join(folder, name))));
}

const binaries = findBinaries();

/** For `describe.skipIf`. In CI nothing is skipped, so a missing server fails. */
export const skipPostgres = !binaries && process.env.CI !== 'true';

export async function query(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client({ connectionString: url });
  // Tests judge a guard by the database's contents, which they read around it.
  await Object.assign(client, { [Symbol.for('authzctx.guard.v1')]: null }).connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** PostgreSQL refuses to run as root. */
function unprivileged(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Starts a throw-away server on loopback. `durable` keeps fsync on, for benchmarks. */
export async function startPostgres({ durable = false } = {}): Promise<TestPostgres> {
  if (!binaries) throw new Error('PostgreSQL is not installed: apt-get install postgresql');
  const folder = mkdtempSync(join(tmpdir(), 'authzctx-postgres-'));
  const user = unprivileged();
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
  const init = ['-D', folder, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-sync'];
  execFileSync(join(binaries, 'initdb'), init, { ...options, stdio: 'pipe' });

  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', `fsync=${durable}`];
    const server = spawn(
      join(binaries, 'postgres'),
      ['-D', folder, '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])],
      { ...options, stdio: ['ignore', 'ignore', 'pipe'] },
    );
    let log = '';
    server.stderr.on('data', (chunk) => (log = (log + chunk).slice(-4000)));
    const closed = once(server, 'close');
    const quit = () => server.kill('SIGQUIT');
    process.once('exit', quit);
    while (server.exitCode === null && !log.includes('ready to accept')) await sleep(20);

    if (server.exitCode === null) {
      const urlOf = (database: string) => `postgres://postgres@127.0.0.1:${port}/${database}`;
      let databases = 0;
      return {
        async createDatabase() {
          const name = `test_${++databases}`;
          await query(urlOf('postgres'), `create database ${name}`);
          return urlOf(name);
        },
        async stop() {
          process.off('exit', quit);
          quit();
          await closed;
          rmSync(folder, { recursive: true, force: true });
        },
      };
    }
    // Another process can take the port between the probe and the start.
    process.off('exit', quit);
    if (attempt === 3) throw new Error(`PostgreSQL did not start:\n${log}`);
  }
}

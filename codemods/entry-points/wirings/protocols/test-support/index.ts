import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { library } from '../../../../../test/libraries';

export const ENFORCE = { AUTHZ_MODE: 'enforce' };

/** User 1 is an administrator, user 2 may read, and user 3 has no policy. A token is a user's name. */
export const DATABASE = {
  'src/db.ts': `import Database from 'better-sqlite3';

export const db = new Database('app.db');
export interface User {
  id: number;
}
export async function findUser(token: unknown): Promise<User | undefined> {
  return db.prepare<[unknown], User>('select id from sessions where token = ?').get(token ?? '');
}
export async function openSession(token: string): Promise<string> {
  db.prepare('insert into sessions values (9, ?)').run(token);
  return token;
}
export async function addNote(text: string): Promise<string> {
  db.prepare('insert into notes values (?)').run(text);
  return text;
}
export async function countNotes(): Promise<number> {
  return db.prepare('select * from notes').all().length;
}
`,
};

/** Makes the tables, and gives a function that reads the notes. */
export function createDatabase(dir: string): () => string[] {
  const db = new (library('better-sqlite3'))(join(dir, 'app.db'));
  db.exec(`create table notes (text); create table sessions (id, token);
    insert into sessions values (1, 'admin'), (2, 'reader'), (3, 'guest')`);
  return () => db.prepare('select distinct text from notes order by 1').pluck().all();
}

/** For `skipIf`. In CI nothing is skipped, so a missing server fails. */
export const skipRedis =
  !!spawnSync('redis-server', ['--version']).error && process.env.CI !== 'true';

export async function startRedis(): Promise<{ port: number; stop(): void }> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '']);
  await new Promise((resolve, reject) => {
    server.stdout.on(
      'data',
      (chunk) => String(chunk).includes('Ready to accept') && resolve(chunk),
    );
    server.on('error', reject).on('exit', () => reject(new Error('Redis did not start')));
  });
  return { port, stop: () => void server.kill('SIGKILL') };
}

import { expect, it } from 'vitest';
import { migrate } from './test-support/migrate';

const DB = {
  'src/db.ts': `export declare const db: { query(text: string): Promise<any[]> };
export interface User { id: string }`,
};

it('names the resources of query modules and services after their tables', () => {
  const { result, files } = migrate({
    ...DB,
    'authzctx.config.json': JSON.stringify({
      repositories: { paths: ['src/queries.ts', 'src/*.service.ts'] },
    }),
    'src/queries.ts': `import { db, type User } from './db';
export async function getUsers(): Promise<User[]> { return db.query('select * from users'); }
export async function renameTeam() { await getUsers(); await db.query("update teams set name = 'a'"); }`,
    'src/auth.service.ts': `import { db } from './db';
export class AuthService {
  async findUser() { return (await db.query('select * from users')).length; }
  async signOut() { await db.query('select * from users'); await db.query('delete from user_sessions'); }
}`,
  });
  expect(result.left).toEqual([]);
  expect(result.allocators.map(({ resource }) => resource).sort()).toEqual([
    'Team',
    'User',
    'UserSession',
  ]);
  expect(files['src/auth.service.ts']).toMatch(/userScope[^]*run\(userSessionScope/);
});

it('takes no gateway of a framework for a repository, whatever its name ends in', () => {
  const { result } = migrate({
    ...DB,
    'authzctx.config.json': JSON.stringify({ repositories: { suffixes: ['Gateway'] } }),
    'src/gateways.ts': `import { db } from './db';
declare const WebSocketGateway: () => any;
export class UserGateway { async findAll() { return (await db.query('select * from users')).length; } }
@WebSocketGateway()
export class ChatGateway { async getRooms() { return 1; } }`,
  });
  expect(result.migrated.map(({ name }) => name)).toEqual(['UserGateway.findAll']);
});

it('leaves a SELECT with text that cannot be worked out, which could hold another statement', () => {
  const { left } = migrate({
    ...DB,
    'src/users.ts': `import { db, type User } from './db';
export class UserRepository {
  constructor(private readonly table: string) {}
  async findAll(): Promise<User[]> { return db.query(\`select * from \${this.table}\`); }
  async findWhere(test: string): Promise<User[]> { return db.query(\`select * from users where \${test}\`); }
  async findSome(most: number): Promise<User[]> { return db.query(\`select * from users limit \${most}\`); }
}`,
  });
  expect(left).toEqual({ 'UserRepository.findWhere': 'unproven-read' });
});

import { it } from 'vitest';
import { defaultConfig } from '../packages/analysis/src/config';
import { expectMarked } from './test-support/marked';

it('reports a write behind the read wrapper, by body or by name', () => {
  expectMarked(
    'no-write-in-read',
    `async function touch() { await knex('a').update({}); }
    export interface TagRepo { deleteAll(): Promise<Read<number>>; findAll(): Read<number> } //! named deleteAll
    export class UserRepo {
      async getA() { await prisma.user.upsert(); return Read.one(userScope, user); } //! body getA
      async getB() { await drizzle.insert(1).values(1); return Read.one(userScope, user); } //! body getB
      async getC() { await kysely.deleteFrom('a').execute(); return Read.one(userScope, user); } //! body getC
      async getD() { await touch(); return Read.one(userScope, user); } //! body getD
      async getE() { return Read.one(userScope, await orm.save(user)); } //! body getE
      async getF() { await model.create(); return Read.one(userScope, user); } //! body getF
      async getG() { await this.save(); return Read.one(userScope, user); } //! body getG
      async findByUpdaterId() { return Read.many(userScope, await orm.find()); }
      save() { return Write.run(userScope, 'any', () => orm.save(user)); }
    }`,
  );
});

it("knows a project's own client, and takes the config's word on a name", () => {
  const { repositories } = defaultConfig('.');
  expectMarked(
    'no-write-in-read',
    `import { vault } from './vault';
    export class UserRepo {
      async getA() { await vault.stash(); return Read.one(userScope, user); } //! body getA
      async getB() { await vault.run('delete from a'); return Read.one(userScope, user); } //! body getB
      async getC() { await vault.run('select 1'); await vault.peek(); return Read.one(userScope, user); }
      createReport() { return Read.aggregate(userScope, 1); }
    }`,
    {
      files: {
        'src/vault.ts': `export const vault = { async stash() {}, async peek() {}, async run(sql: string) {} };`,
      },
      settings: {
        repositories: { ...repositories, reads: ['createReport'] },
        clients: [
          { from: 'src/vault.ts', reads: ['peek'], writes: ['stash'], statements: ['run'] },
        ],
      },
    },
  );
});

it('reports a read that is not known to read, until the config vouches for it', () => {
  const { repositories } = defaultConfig('.');
  expectMarked(
    'no-write-in-read',
    `declare const loose: any;
    export class UserRepo {
      async getA() { return Read.many(userScope, await orm.query(text)); } //! unproven getA
      async getB() { await orm.novel(); return Read.one(userScope, user); } //! unproven getB
      async getC() { return Read.one(userScope, await loose.next()); } //! unproven getC
      async overdue() { return Read.many(userScope, await orm.query('select due()')); } //! unproven overdue
      async getD() { return Read.many(userScope, await orm.query('select * from users')); }
      async getVouched() { return Read.many(userScope, await orm.query(text)); }
      getE() { return this.getVouched(); }
    }`,
    { settings: { repositories: { ...repositories, reads: ['getVouched'] } } },
  );
});

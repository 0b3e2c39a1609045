import { it } from 'vitest';
import { expectMarked } from './test-support/marked';

const expectWrites = (members: string) =>
  expectMarked('no-write-outside-effect', `export class UserRepo {\n${members}\n}`);

it.each([
  ['prisma.user.upsert()', 'write upsert'],
  ['drizzle.insert(1).values(1)', 'write insert'],
  [`kysely.deleteFrom('a').execute()`, 'write deleteFrom'],
  [`knex('a').where(1).del()`, 'write del'],
  ['orm.save(user)', 'write save'],
  ['new model().save()', 'write save'],
  ['orm.query(text)', 'unknown query'],
])('reports %s before the effect, and not inside it', (call, mark) => {
  expectWrites(`
    async a() { await ${call}; return Write.run(userScope, 'any', () => 1); } //! ${mark}
    async b() { await orm.find(); return Write.run(userScope, 'any', () => ${call}); }`);
});

it('reports a write that is started early, made afterwards or hidden in the target', () => {
  expectWrites(`
    a() { const saving = orm.save(user); return Write.run(userScope, 'any', () => saving); } //! write save
    async b() { const done = Write.run(userScope, 'any', () => 1); await orm.save(user); return done; } //! write save
    async c() { return Write.run(userScope, { entities: [await orm.save(user)] }, () => 1); } //! write save
    d(saved = orm.save(user)) { return Write.run(userScope, 'any', () => saved); } //! write save
    e() { return Write.run(userScope, 'any', orm.save(user) as never); } //! write save`);
});

it('follows helpers, however they are reached', () => {
  expectWrites(`
    private async put(): Promise<void> { await this.again(); await orm.save(user); }
    private again() { return this.put(); }
    async a() { await this.again(); return Write.run(userScope, 'any', () => 1); } //! helper again
    b() { [1].forEach(this.put); return Write.run(userScope, 'any', () => 1); } //! helper put
    c() { const go = () => orm.save(user); go(); return Write.run(userScope, 'any', go); } //! helper go
    d() { this.put.call(this); return Write.run(userScope, 'any', () => 1); } //! helper put
    e() { const go = () => orm.save(user); return Write.run(userScope, 'any', go); }
    f() { return Write.run(userScope, 'any', this.put.bind(this)); }
    g() { return this.e(); }`);
});

it('accepts a helper that runs its argument only as the effect', () => {
  expectWrites(`
    private guarded<T>(work: () => Promise<T>) { return Write.run(userScope, 'any', () => work()); }
    private early(work: () => unknown) { work(); return Write.run(userScope, 'any', work); }
    a() { return this.guarded(() => orm.save(user)); }
    b() { return this.early(() => orm.save(user)); } //! write save`);
});

it('is not fooled by another run', () => {
  expectWrites(`
    a() { const Other = { run: (a: 1, b: 1, go: () => unknown) => go() };
      Other.run(1, 1, () => orm.save(user)); //! write save
      return Write.run(userScope, 'any', () => 1); }`);
});

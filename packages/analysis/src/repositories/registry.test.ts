import { describe, expect, it } from 'vitest';
import { analyse } from '../test-support';
import { COMPILERS } from '../test-support/compilers';
import { LIBRARIES } from '../test-support/libraries';

const PORT = 'interface UserRepo { find(): string; save(): void }\n';

describe.each(COMPILERS)('%s', (_, ts) => {
  const run = (sources, settings = {}) => analyse(sources, { ts, ...settings });
  const found = (sources, settings = {}) => Object.keys(run(sources, settings).methods);
  const beyondPort = (source) => found(PORT + source).slice(2);

  it('takes a suffix as a whole word', () => {
    const yes =
      `UserRepository IUserRepo UserDAO UserDAOImpl RepositoryPort SqlRepositoryBase Repository
      TypeOrmUserRepositoryAdapter UserRepositoryInterface UserRepositoryV2 UserRepositoryInMemory
      AuditReadModel`.split(/\s+/);
    const no = ['RepositoryFindOptions', 'UserRepositoryError', 'Monorepo', 'Report', 'UserModel'];
    const source = [...yes, ...no].map((name) => `interface ${name} { m(): void }`).join('\n');
    const suffixes = ['Repository', 'Repo', 'Dao', 'ReadModel'];
    expect(found(source, { suffixes })).toEqual(yes.map((name) => `${name}.m`));
  });

  it('does not count a type that only holds data', () => {
    const source = 'interface GitRepo { url: string } type Repo = string[]; const repo = { a: 1 };';
    expect(run(source).repositories).toEqual([]);
  });

  it('lists every public callable member once', () => {
    const { methods } = run(`declare function finder(): () => string; declare const lost: any;
      abstract class UserRepo {
        abstract a(): void; b = () => 1; static c() {}
        d(x: string): void; d(x: number): void; d(x: unknown) {}
        get e() { return () => 1; } f = finder(); g?(): void; findAll = lost();
        [Symbol.iterator]() {} 'h-i'() {}
        constructor(public j: () => void, private no1: () => void) {}
        private no2() {} protected no3() {} #no4() {} no5 = 1; no6: any; get no7() { return 1; }
        static create(): UserRepo { throw 1; }
      }`);
    expect(Object.values(methods).map((method) => method.name)).toEqual(
      'a b c d e f g findAll [Symbol.iterator] h-i j'.split(' '),
    );
    expect(methods['UserRepo.d'].declarations).toHaveLength(3);
    expect(methods['UserRepo.d'].implementation).toBe(methods['UserRepo.d'].declarations[2]);
    expect(methods['UserRepo.e'].implementation.getText()).toBe('() => 1');
    expect(methods['UserRepo.f'].implementation).toBeUndefined();
  });

  it.each([
    [
      'class Users implements UserRepo { find() { return ""; } save() {} }',
      'Users.find Users.save',
    ],
    ['interface Mid<T> extends UserRepo {} interface Low extends Mid<1> { m(): void }', 'Low.m'],
    ['type A = UserRepo; interface B extends A { m(): void }', 'B.m'],
    ['type A = UserRepo & { m(): void };', 'A.m'],
    ['interface A extends Pick<UserRepo, "find"> { m(): void }', 'A.m'],
    [
      'type P = Partial<Omit<UserRepo, "save">>; class A implements P { find = () => "" }',
      'A.find',
    ],
    ['const A = class implements Partial<UserRepo> { save() {} };', 'A.save'],
    ['const fake: Partial<UserRepo> = { save() {} };', 'fake.save'],
    ['const fake = { save: () => {} } as unknown as UserRepo;', 'fake.save'],
    ['declare function use(r?: Partial<UserRepo>): void; use({ save() {} });', 'UserRepo.save'],
    [
      'function save() {} async function make(): Promise<Partial<UserRepo>> { return { save }; }',
      'make.save',
    ],
    ['const orderRepository = Object.freeze({ m() {} });', 'orderRepository.m'],
    ['const makeOrderRepo = (a) => (b) => ({ m() {} });', 'makeOrderRepo.m'],
    ['function orderRepoFactory() { const self = { m() {} }; return self; }', 'orderRepoFactory.m'],
    ['const deps = { orderDao: { m() {} } };', 'orderDao.m'],
    ['namespace OrderRepo { export function m() {} function hidden() {} }', 'OrderRepo.m'],
    ['type OrderRepo = Record<"m", () => void>;', 'OrderRepo.m'],
    [
      'import { Repository } from "missing"; class Users extends Repository<1> { m() {} }',
      'Users.m',
    ],
  ])('finds %s', (source, expected) => {
    const names = run(PORT + source)
      .repositories.slice(1)
      .flatMap(({ name, methods }) => methods.map((method) => `${name}.${method.name}`));
    expect(names.join(' ')).toBe(expected);
  });

  it.runIf(ts.SyntaxKind.SatisfiesExpression)('finds a literal that satisfies one', () => {
    expect(beyondPort('const a = { save() {} } satisfies Partial<UserRepo>;')).toEqual(['a.save']);
  });

  it('leaves out mocks and options', () => {
    const source = `declare const vi: { fn(f?: unknown): () => any }, jest: any, sinon: any;
      const held = vi.fn();
      const a: UserRepo = { find: vi.fn(() => ''), save: held };
      const b = { find: jest.fn().mockReturnValue(''), save: sinon.stub() } as UserRepo;
      declare function open(options: { onError(): void }): UserRepo;
      const orderRepo = open({ onError() {} });`;
    expect(beyondPort(source)).toEqual([]);
  });

  it("knows a library's base, and leaves its members and a public client alone", () => {
    const { methods, repositories, analysis } = run({
      ...LIBRARIES,
      'src/main.ts': `import { TreeTable } from 'typeorm'; import type { Knex } from 'knex';
        export class Users extends TreeTable<1> { db!: Knex; async find() { return []; } }
        export class Tags extends TreeTable<1> {}
        export const OrderRepository = new TreeTable<1>().extend({ m() {} });`,
    });
    expect(repositories.map(({ name }) => name)).toEqual(['Users', 'Tags', 'OrderRepository']);
    expect(Object.keys(methods)).toEqual(['Users.find', 'OrderRepository.m']);
    const [above] = analysis.overriddenBy(methods['Users.find']);
    expect(analysis.isProjectFile(above.getSourceFile())).toBe(false);
  });

  it('finds modules of functions', () => {
    expect(
      found({
        'src/user.repository.ts': `export function a() {} export const b = () => 1; function no() {}
          export const LIMIT = 1; export { c } from './shared';`,
        'src/shared.ts': 'export function c() {}',
        'src/orders/repository.ts': 'const d = () => 1; export { d };',
        'src/tagRepo.ts': 'export const createTagRepo = () => ({ e() {} });',
        'src/note-repo.ts': `export default class { f() {} }
          export const toRow = () => 1; export async function purge() {}`,
        'src/user.repository.test.ts': 'export function no() {}',
      }),
    ).toEqual([
      ...['UserRepository.a', 'UserRepository.b', 'UserRepository.c', 'OrdersRepository.d'],
      ...['createTagRepo.e', 'NoteRepo.f', 'NoteRepo.purge'],
    ]);
  });

  it('follows the paths and exclusions of the config', () => {
    const files = {
      'src/db/users.ts': `export class Users { a() {} } class Hidden { no() {} }
        export class Missing extends Error {} export const tags = { b() {} }; export function c() {}`,
      'src/locks.ts': 'export class LockRepo { no() {} } export class OrderRepo { d() {} }',
      'src/old/repos.ts': 'export class OldRepo { no() {} }',
    };
    const { repositories, methods } = run(files, {
      paths: ['src/db'],
      exclude: ['Lock*', 'src/old/**'],
    });
    expect(Object.keys(methods)).toEqual(['Users.a', 'tags.b', 'Users.c', 'OrderRepo.d']);
    expect(repositories.map(({ form }) => form)).toEqual(['class', 'object', 'module', 'class']);
  });

  it('gives a method from a plain base to the first repository that inherits it', () => {
    const { repositories, analysis } = run(`class Crud { list() {} protected no() {} }
      class UserRepo extends Crud {} class AdminRepo extends UserRepo { m() {} }
      const shared = { count() {} }; const tagRepo = { ...shared };`);
    const inherited = repositories.map((r) => r.inheritedMethods.map(({ name }) => name));
    expect(inherited).toEqual([['list'], [], ['count']]);
    expect(analysis.originOf(repositories[0].inheritedMethods[0])).toBe('Crud');
  });

  it('links parents and overridden members through aliases, at any height', () => {
    const { repositories, methods, analysis } = run(`interface BaseRepo<T> { find(): T }
      type UserRepo = BaseRepo<string>;
      class SqlRepo implements UserRepo { find() { return ''; } }
      class Cached extends SqlRepo { find() { return ''; } }`);
    const parents = repositories.map((r) => analysis.parentsOf(r).map(({ name }) => name));
    expect(parents).toEqual([[], ['BaseRepo'], ['UserRepo'], ['SqlRepo']]);
    expect(analysis.overriddenBy(methods['Cached.find'])).toEqual([
      ...methods['SqlRepo.find'].declarations,
      ...methods['BaseRepo.find'].declarations,
    ]);
    expect(analysis.repositoryAt(repositories[2].node)).toBe(repositories[2]);
  });

  it('ends on circular heritage', () => {
    expect(found('interface ARepo extends B { a(): void } interface B extends ARepo {}')).toContain(
      'ARepo.a',
    );
  });
});

import { describe, expect, it } from 'vitest';
import { noForgedWrapper as rule } from './no-forged-wrapper';
import { LINTERS } from './test-support/lint';
import {
  expectReports,
  expectReportsOfOldestCompiler,
  inFunction,
  suggestedTexts,
  withBomAndCrlf,
} from './wrappers/test-support';

const REPORTED = [
  'const a = «forged|user as unknown as Read<User>»;',
  'const a = «forged|<Write<User>>(<any>user)»;',
  'const a = «forged|{ filteredValue: () => user } as Read<User>»;',
  'const a = «forged|raw as Promise<Read<User>>»;',
  'const a = «forged|Promise.resolve(user) as unknown as Promise<Read<User>>»;',
  'const a = «forged|[user] as unknown as Read<User>[]»;',
  'const a = «forged|raw as { found: Read<User> }»;',
  'const a = «forged|raw as Read<User> | undefined»;',
  'const a = «forged|user as unknown as Promise<Read<User>> | undefined»;',
  'const a = «forged|undefined as unknown as Write<void>»;',
  'const a = «forged|(() => user) as unknown as () => Read<User>»;',
  'function f(): Read<User> { return «forged|user as any»; }',
  'async function f(): Promise<Read<User>> { return «forged|user as any»; }',
  'function f(): Read<User> { return «forged|user as never»; }',
  'function f(one: Read<User>) {} f(«forged|user as any»);',
  'function is(one: unknown): «forged|one is Read<User>» { return true; }',
  'function f(one: Read<User> | User) { return «forged|one as Read<User>»; }',
  'const a = «forged|{} as Read<User>»;',
  'const a = «swapped|read as unknown as Write<User>»;',
  'const a = «dropped|read as unknown as User»;',
  'const a = («dropped|(await repo.find()) as any»).id;',
  'const a = «dropped|repo.all() as Promise<any>»;',
  'const a = «dropped|[read] as unknown[]»;',
  'function f(): Read<User> { return «untyped|raw»; }',
  'async function f(): Promise<Read<User>> { return flag ? read : «untyped|JSON.parse("")»; }',
  'function f(p: Promise<any>): Promise<Write<User>> { return «untyped|p»; }',
  'const a: Read<User> = «untyped|raw»;',
  'const f: () => Read<User> = () => «untyped|raw»;',
  'class ARepo { all(): Read<User>; all(): unknown { return «forged|user»; } }',
  'class ARepo implements Pick<UserRepository, "all"> { all = (): Promise<Read<User[]>> => «untyped|raw»; }',
  'const a: UserRepository = { ...repo, all: async () => «untyped|raw» };',
  '(«repository|repo as any»).db.query();',
  '(«repository|repo as unknown as { all(): User[] }»).all();',
  'const loose = «repository|repo as any»;',
  'new («constructed|Read as any»)(() => user);',
  'Object.create(«constructed|Write.prototype»);',
  'Reflect.construct(«constructed|Read», []);',
  'Object.getPrototypeOf(«constructed|read»);',
  '«internals|read["authzctxReadBrand"]»;',
];

const CORRECT = [
  'const a = read as Read<User | undefined>, b = read as unknown as Read<{ id: "a" }>;',
  'const a = repo.all() as Promise<Read<readonly User[]>>;',
  'const a = maybe as Read<User>, b = maybe!, c = read as Read<User> | undefined;',
  'const a = [] as Read<User>[], b = undefined as Read<User> | undefined;',
  'const a = {} as Record<string, Read<User>>, b = {} as { found?: Read<User> };',
  'const a = [read, write] as const, b = { read } as { read: Read<User> };',
  'const a = read.filteredValue() as any, b = write.value as unknown as string;',
  'function f(): Read<User[]> { return Read.many(scope, raw as User[]); }',
  'async function f(): Promise<Read<User[]>> { return Read.many(scope, await raw.find()); }',
  'function f(): Promise<Write<User>> { return Write.run(scope, "any", async () => raw.save()); }',
  'function f(): Promise<Read<User[]>> { return Promise.reject(new Error()); }',
  'function f(): Promise<Read<User[]>> { return Promise.resolve(raw).then((rows) => Read.many(scope, rows)); }',
  'async function f(): Promise<Read<User[]>> { return repo.all(); }',
  'function f(): Read<User> | undefined { return flag ? read : undefined; }',
  'function f(): Read<User> { return read as any; }',
  'class ARepo { all(): Read<User>; all(n: 1): Read<User>; all(): unknown { return read; } }',
  'function f(): User; function f(n: 1): Read<User>; function f(n?: 1): unknown { return n ? read : user; }',
  'function f(): Read<User>; function f(n: 1): User; function f(n?: 1): unknown { return n ? user : read; }',
  'function is(one: Read<User> | undefined): one is Read<User> { return one !== undefined; }',
  'const a = repo as Pick<UserRepository, "all">, b = raw as UserRepository; res.send(repo as any);',
  'read["filteredValue"](); write["value"]; raw["x"]; Object.create(null); Date.prototype;',
  'function f<T extends Read<User>>(one: T) { return one as Read<User>; }',
];

it.each(REPORTED)('reports %s, with no suggestion', (body) => {
  expect(suggestedTexts(rule, inFunction(body))).toEqual([]);
});
it.each(CORRECT)('accepts %s', (body) => void expectReports(rule, inFunction(body)));

describe('all cases in one file', () => {
  const code = inFunction(
    [...REPORTED, ...CORRECT].map((one) => `async () => { ${one} };`).join('\n'),
  );

  it.each(LINTERS)('%s, with CRLF and a byte-order mark', (_, linter) => {
    expectReports(rule, withBomAndCrlf(code), { linter });
  });
  it('the oldest compiler', () => expectReportsOfOldestCompiler(rule, code));
});

it('reports a subclass whose compiler error is silenced', () => {
  expectReports(
    rule,
    inFunction('// @ts-expect-error\nclass Mine extends «constructed|Read»<User> {}'),
  );
});

it('lets a test cast mocks and repositories, and not forge a wrapper', () => {
  const body = `stub.mockResolvedValue(mockRead(user as any) as any);
    (repo as any).db = 1;
    (repo.all as unknown as { mockReset(): void }).mockReset();
    const fake = { all: async () => mockRead([user]) } as unknown as UserRepository;
    const spy: UserRepository = { ...repo, all: () => stub() };
    const a = «forged|user as unknown as Read<User>»;
    const b = «dropped|(await repo.find()) as any»;`;
  expectReports(rule, inFunction(body), { name: 'src/a.test.ts' });
});

it('names the wrapper, and how to build or open it', () => {
  const [forged, dropped] = expectReports(
    rule,
    inFunction('«forged|raw as Write<User>»; «dropped|read as any»;'),
  );
  expect(forged.message).toMatch(/a WriteAuthzScope .* with WriteAuthzScope\.run /);
  expect(dropped.message).toMatch(/a ReadAuthzScopeRepoFilter .* with \.filteredValue\(\)\.$/);
});

import { describe, expect, it } from 'vitest';
import { analyse, WRAPPERS } from '../test-support';
import { COMPILERS } from '../test-support/compilers';

function statuses(sources, ts?) {
  const { methods, analysis } = analyse(sources, { ts });
  const describeStatus = (status) =>
    status.problem ?? status.reason ?? `scoped ${[...status.wrappers]}`.trim();
  return Object.fromEntries(
    Object.entries(methods).map(([name, m]) => [name, describeStatus(analysis.statusOf(m))]),
  );
}

const MEMBERS = [
  ['$(): Read<1>', 'scoped read'],
  ['$(): Promise<Write<void>>', 'scoped write'],
  ['$(): PromiseLike<Renamed<1>>', 'scoped read'],
  ['$(): Later<Read<1> | Write<1>>', 'scoped read,write'],
  ['$<T extends Read<1>>(): Promise<T>', 'scoped read'],
  ['$ = async () => read', 'scoped read'],
  ['$(): Read<1> { throw 1; }', 'scoped read'],
  ['$ = async () => { throw 1; }', 'scoped'],
  ['$(): void', 'unwrapped'],
  ['$(): unknown', 'unwrapped'],
  ['$<T>(): Promise<T>', 'unwrapped'],
  ['$(): Read<1>[]', 'unwrapped'],
  ['$(): Readonly<Read<1>>', 'unwrapped'],
  ['$(): WriteAuthzScope<1>', 'unwrapped'],
  ['$(): Promise<Read<1> | undefined>', 'partlyWrapped'],
  ['$(a: 1): Read<1>; $(a: 2): string', 'partlyWrapped'],
  ['$(): Promise<any>', 'any'],
  ['$: Function', 'any'],
  ['$(): Promise<Gone<1>>', 'unresolved'],
  ['$(): Promise<NeverDeclared>', 'unresolved'],
];

describe.each(COMPILERS)('return types under %s', (_, ts) => {
  const found = statuses(
    {
      'src/barrel.ts': `export { ReadAuthzScopeRepoFilter as Renamed } from '@authzctx/runtime';`,
      'src/main.ts': `${WRAPPERS}import { Renamed } from './barrel'; import { Gone } from 'gone';
        type Later<T> = Promise<T>; declare const read: Read<1>;
        class WriteAuthzScope<T> { private authzctxWriteBrand!: T }
        class Repo { ${MEMBERS.map(([member], i) => member.replaceAll('$', `m${i}`)).join(';\n')} }`,
    },
    ts,
  );
  it.each(MEMBERS.map((row, i) => [...row, i]))('%s is %s', (_, expected, i) => {
    expect(found[`Repo.m${i}`]).toBe(expected);
  });
});

describe('@authzExempt', () => {
  it('needs a reason, and covers only what it stands on', () => {
    expect(
      statuses(`class Repo {
        /** Closes. @authzExempt no
         *  data
         * @returns nothing */
        a() {}
        /** @authzExempt */
        b() {}
        /**
         * @authzExempt
         * @returns nothing
         */
        c() {}
        // @authzExempt not a doc comment
        d() {} /** @authzExempt about d */
        e() {} /** @authzExempt same line */ f() {}
        /** @authzExempted typo */
        g() {}
      }`),
    ).toEqual({
      ...Object.fromEntries([...'bcdeg'].map((name) => [`Repo.${name}`, 'unwrapped'])),
      'Repo.a': 'no data',
      'Repo.f': 'same line',
    });
  });

  it('covers a whole repository, and what overrides an exempt member', () => {
    expect(
      statuses(`/** @authzExempt locks */ interface LockRepo { take(): void }
        class Locks implements LockRepo { take() {} own() {} }
        /** @authzExempt cache */
        export const cacheRepo = { get() {} };
        /** @authzExempt hashes */
        function makeHashRepo() { return { hash() {} }; }
        interface UserRepo { /** @authzExempt hook */ close(): void }
        const fake: UserRepo = { close() {} };`),
    ).toEqual({
      'LockRepo.take': 'locks',
      'Locks.take': 'locks',
      'Locks.own': 'unwrapped',
      'cacheRepo.get': 'cache',
      'makeHashRepo.hash': 'hashes',
      'UserRepo.close': 'hook',
      'fake.close': 'hook',
    });
  });

  it("tells a module's header from its first function's comment", () => {
    const rest = 'export const a = () => 1;\r\nexport function b() {}';
    expect(
      statuses({
        'a-repo.ts': `\uFEFF/** @authzExempt first */\r\n${rest}`,
        'b-repo.ts': `/**\r\n * @module\r\n * @authzExempt all\r\n */\r\n${rest}`,
      }),
    ).toEqual({ 'ARepo.a': 'first', 'ARepo.b': 'unwrapped', 'BRepo.a': 'all', 'BRepo.b': 'all' });
  });
});

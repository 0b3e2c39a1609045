import { describe, expect, it } from 'vitest';
import { READ_ONLY } from '../test-support/evaluate';
import { migrate, migrateAndCompare } from './test-support/migrate';

const REPO = {
  'src/repo.ts': `import type { Contract } from './contract';
export class ContractRepo {
  rows: Contract[] = [{ id: 'a', price: 1 }];
  async exists(id: string): Promise<boolean> { return this.rows.some((row) => row.id === id); }
  async findById(id: string): Promise<Contract | undefined> { return this.rows.find((row) => row.id === id); }
  async save(contract: Contract): Promise<number> { return this.rows.push(contract); }
  count(): number { return this.rows.length; }
}
`,
};
const main = (body, top = '') => ({
  ...REPO,
  'src/main.ts': `import { ContractRepo } from './repo';\n${top}\nexport async function main() {\n  const repo = new ContractRepo();\n  const b = { id: 'b', price: 2 };\n  void b;\n  ${body}\n}\n`,
});

describe('callers get what they got before', () => {
  it.each([
    [
      'a condition',
      `if (await repo.exists('z')) return 1; return !(await repo.exists('z'));`,
      true,
    ],
    ['a synchronous result', 'return `${repo.count()}`;', '1'],
    ['an unawaited return', `return repo.exists('z');`, false],
    ['Promise.all', `return Promise.all([repo.exists('z'), repo.save(b)]);`, [false, 2]],
    [
      'an arrow body',
      `return Promise.all(['a', 'z'].map((id) => repo.exists(id)));`,
      [true, false],
    ],
    ['a stored promise', `const later = repo.exists('z'); return await later;`, false],
    ['then and catch', `return repo.exists('z').then((is) => !is).catch(() => 0);`, true],
    [
      'an optional chain',
      `const none = undefined as ContractRepo | undefined; return [await none?.exists('a'), none?.count(), (await repo?.findById('a'))?.price];`,
      [undefined, undefined, 1],
    ],
    ['a quoted name', `return repo['exists']('z');`, false],
    [
      'call and apply',
      `return [await repo.exists.call(repo, 'z'), repo.count.apply(repo)];`,
      [false, 1],
    ],
    ['a bound variable', `const has = repo.exists.bind(repo); return has('z');`, false],
    [
      'a bound callback',
      `return Promise.all(['a', 'z'].map(repo.exists.bind(repo)));`,
      [true, false],
    ],
    ['a cast to any', `return (repo as any).exists('z');`, false],
    [
      'a variable typed any',
      `let loose: any; loose = { repo }; return await loose.repo.exists('z');`,
      false,
    ],
    ['Pick', `const part: Pick<ContractRepo, 'exists'> = repo; return part.exists('z');`, false],
    ['no semicolons', `const id = 'a'\n  await repo.findById(id)\n  return id`, 'a'],
  ])('%s', async (_, body, expected) => {
    expect((await migrateAndCompare(main(body))).value).toEqual(expected);
  });

  it('leaves a discarded write as it is, and it is still refused', async () => {
    const sources = main(
      'await repo.save(b); void repo.save(b).catch(() => {}); return repo.rows.length;',
    );
    const { files, as } = await migrateAndCompare(sources);
    expect(files['src/main.ts']).toBe(sources['src/main.ts']);
    await expect(as(READ_ONLY)).rejects.toThrow(/Contract:write/);
  });
});

describe('what is unsafe stays untouched, with its reason', () => {
  it.each([
    ['passed-by-reference', `return [repo.exists];`, ''],
    ['dynamic-access', `const name = 'exists' as const; return repo[name]('a');`, ''],
    ['untyped-receiver', `return JSON.parse('{}').contractRepo.exists('a');`, ''],
    [
      'untyped-receiver',
      `return ask(repo);`,
      `const ask = (it: { exists(id: string): Promise<unknown> }) => it.exists('a');`,
    ],
    ['replaced-at-runtime', `repo.exists = async () => true;`, ''],
    [
      'compile-error',
      `return ask(repo);`,
      `const ask = (it: { exists(id: string): Promise<boolean> }) => it.exists('a');`,
    ],
    [
      'compile-error',
      `const is: Is = true; return [is, repo];`,
      `type Is = Awaited<ReturnType<ContractRepo['exists']>>;`,
    ],
  ])('%s: %s', (reason, body, top) => {
    const sources = main(body, top);
    const { left, files, result } = migrate(sources);
    expect(left).toEqual({ 'ContractRepo.exists': reason });
    expect(files['src/main.ts']).toBe(sources['src/main.ts']);
    const [site] = result.left;
    expect(site.cause.fileName).toMatch(/main\.ts$/);
    expect(files['src/repo.ts'].split('\n')[site.line - 1].slice(site.column - 1)).toMatch(
      /^exists\(id: string\): Promise<boolean> \{ return this/,
    );
  });

  it.each([
    ['unknown-access', 'async reconcile(): Promise<number> { return 1; }'],
    ['untyped-return', 'reconcileAndSave(): any { return JSON.parse(""); }'],
    ['mixed-sync', 'getTotal(): number | Promise<number> { return 1; }'],
    ['no-body', 'findAll = build();'],
    ['decorated', '@cached getTotal(): number { return 1; }'],
    ['query-builder', 'getQuery(): SelectQueryBuilder { return new SelectQueryBuilder(); }'],
    ['unwrappable-result', 'isKnown(value: unknown): value is string { return !!value; }'],
  ])('%s', (reason, member) => {
    const { left, result } = migrate({
      'src/repo.ts': `const build = () => async () => [1];
const cached = (method: () => number, _: unknown) => method;
class SelectQueryBuilder { where() {} }
export class NoteRepo { private state = 1; ${member.replace('return 1', 'return this.state')} }`,
    });
    expect(Object.values(left)).toEqual([reason]);
    expect(result.changes).toEqual([]);
  });

  it('leaves a generic class that is instantiated directly', () => {
    const { left } = migrate({
      'src/repo.ts': `export class Repository<T> { list(): T[] { return []; } }\nexport const numbers = new Repository<number>();`,
    });
    expect(left).toEqual({ 'Repository.list': 'generic-entity' });
  });
});

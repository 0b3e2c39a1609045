import { describe, expect, it } from 'vitest';
import { migrate, migrateAndCompare } from './test-support/migrate';

const APP = {
  'src/app.ts': `import type { Contract } from './contract';
export class ContractRepo {
  async findById(id: string): Promise<Contract | undefined> { return { id, price: -1 }; }
  async save(contract: Contract): Promise<number> { return contract.price; }
}
export const price = async ({ repo }: { repo: ContractRepo }) => (await repo.findById('a'))?.price ?? 'none';
export const saved = (repo: ContractRepo) => Promise.all([repo.save({ id: 'a', price: 5 })]);
`,
  // Loose, as most mocks are: these fail only when run.
  'test/vitest.d.ts': `declare module 'vitest' { export const vi: any; }`,
};
const suite = (body) => ({
  ...APP,
  'test/main.ts': `import { vi } from 'vitest';
import { ContractRepo, price, saved } from '../src/app';
export async function main() {
  const row = { id: 'a', price: 7 };
  void [vi, row, price, saved];
  ${body}
}
`,
});
const real = 'const repo = new ContractRepo();';

describe('mocks change with their method', () => {
  it.each([
    [
      'spyOn',
      `${real} vi.spyOn(repo, 'findById').mockResolvedValueOnce(row); return [await price({ repo }), await price({ repo })];`,
      [7, -1],
    ],
    [
      'a mock that is cast to a signature',
      `${real} repo.save = vi.fn(async () => 3) as () => Promise<number>; return saved(repo);`,
      [3],
    ],
    [
      'a mock with line breaks and comments in its chain',
      `${real} repo.findById = vi // stubbed\n .fn()\n .mockResolvedValue(row); return price({ repo });`,
      7,
    ],
    [
      'a held spy',
      `${real} const spy = vi.spyOn(repo, 'save'); spy.mockResolvedValue(9); return [await saved(repo), spy.mock.calls.length];`,
      [[9], 1],
    ],
    [
      'mockImplementation',
      `${real} vi.spyOn(repo, 'findById').mockImplementation(async (id: string) => { if (id === 'b') return row; }); return price({ repo });`,
      'none',
    ],
    [
      'a plain value for a promise',
      `${real} vi.spyOn(repo, 'save').mockReturnValue(9); return saved(repo);`,
      [9],
    ],
    [
      'a promise as the return value',
      `${real} vi.spyOn(repo, 'save').mockReturnValue(Promise.resolve(9)); return saved(repo);`,
      [9],
    ],
    [
      'assignment',
      `${real} const original = repo.findById; repo.findById = async () => row; const first = await price({ repo }); repo.findById = original; return [first, await price({ repo })];`,
      [7, -1],
    ],
    [
      'an assigned function',
      `${real} const fake = async () => row; repo.findById = fake; return [await price({ repo }), await fake()];`,
      [7, { id: 'a', price: 7 }],
    ],
    [
      'a mock with no result',
      `return price({ repo: { findById: vi.fn() } as unknown as ContractRepo });`,
      'none',
    ],
    [
      'a fake set later',
      `const repo = { findById: vi.fn() }; repo.findById.mockResolvedValue(row); return price({ repo } as any);`,
      7,
    ],
    [
      'a mock in a variable',
      `const findById = vi.fn(); findById.mockResolvedValue(row); return price({ repo: { findById } as any });`,
      7,
    ],
    [
      'a synchronous partial fake',
      `return saved({ save: () => 3 } as unknown as ContractRepo);`,
      [3],
    ],
    [
      'a fake from a factory',
      `const make = () => ({ save: vi.fn(async () => 3) }); return saved(make() as any);`,
      [3],
    ],
    [
      'a provider',
      `const provider = { provide: ContractRepo, useValue: { save: vi.fn().mockResolvedValue(3) } }; return saved(Object.values(provider)[1] as any);`,
      [3],
    ],
    [
      'a class that is cast',
      `class Double { async save() { return 3; } } return saved(new Double() as unknown as ContractRepo);`,
      [3],
    ],
  ])('%s', async (_, body, expected) => {
    expect((await migrateAndCompare(suite(body), 'test/main.ts')).value).toEqual(expected);
  });

  it('rewrites Sinon stubs', () => {
    const { files } = migrate(
      suite(
        `${real} const sinon = vi; sinon.stub(repo, 'findById').withArgs('a').resolves(row); sinon.stub(repo, 'save').returns(1);`,
      ),
    );
    expect(files['test/main.ts']).toContain(`.withArgs('a').resolves(mockRead(row))`);
    expect(files['test/main.ts']).toContain(`sinon.stub(repo, 'save').resolves(mockWrite(1))`);
  });

  it.each([
    [`${real} return vi.spyOn(repo, 'save').mock.results;`],
    [
      `vi.mock('../src/app', () => ({ ContractRepo: vi.fn(() => ({ save: vi.fn().mockResolvedValue(1) })) }));`,
    ],
  ])('leaves a method whose mock it cannot rewrite: %s', (body) => {
    expect(migrate(suite(body)).left).toEqual({ 'ContractRepo.save': 'unsupported-mock' });
  });
});

import { describe, expect, it } from 'vitest';
import { READ_ONLY } from '../test-support/evaluate';
import { migrate, migrateAndCompare } from './test-support/migrate';

const IMPORT = `import type { Contract } from './contract';\n`;
const ROWS = `const rows: Contract[] = [{ id: 'a', price: 1 }, { id: 'b', price: 2 }];\n`;
const ONLY_A = [{ effect: 'allow', actions: ['*'], resourceIds: ['a'] }];

describe('the text it writes', () => {
  it('rewrites the port, the implementation and the caller, and adds the allocator', () => {
    const { files, result } = migrate({
      'src/contracts.ts': `${IMPORT}
export interface ContractRepository {
  findById(id: string): Promise<Contract | undefined>;
  store(contract: Contract): Promise<void>;
}

export class MemoryContractRepository implements ContractRepository {
  private readonly rows = new Map<string, Contract>();

  async findById(id: string): Promise<Contract | undefined> {
    return this.rows.get(id); // may miss
  }

  async store(contract: Contract): Promise<void> {
    // Last write wins.
    const note = \`first
second\`;

    this.rows.set(contract.id + note, contract);
  }
}

export async function double(contracts: ContractRepository, id: string): Promise<void> {
  const contract = await contracts.findById(id);
  if (contract) await contracts.store({ ...contract, price: contract.price * 2 });
}
`,
    });
    expect(files['src/contracts.ts'])
      .toBe(`${IMPORT}import { ReadAuthzScopeRepoFilter, WriteAuthzScope } from '@authzctx/runtime';
import { contractScope } from './contract-scope';

export interface ContractRepository {
  findById(id: string): Promise<ReadAuthzScopeRepoFilter<Contract | undefined>>;
  store(contract: Contract): Promise<WriteAuthzScope<void>>;
}

export class MemoryContractRepository implements ContractRepository {
  private readonly rows = new Map<string, Contract>();

  async findById(id: string): Promise<ReadAuthzScopeRepoFilter<Contract | undefined>> {
    return ReadAuthzScopeRepoFilter.optional(contractScope, this.rows.get(id)); // may miss
  }

  async store(contract: Contract): Promise<WriteAuthzScope<void>> {
    return WriteAuthzScope.run(contractScope, { entities: [contract] }, async () => {
      // Last write wins.
      const note = \`first
second\`;

      this.rows.set(contract.id + note, contract);
    });
  }
}

export async function double(contracts: ContractRepository, id: string): Promise<void> {
  const contract = (await contracts.findById(id)).filteredValue();
  if (contract) await contracts.store({ ...contract, price: contract.price * 2 });
}
`);
    expect(files['src/contract-scope.ts']).toBe(`import { ScopeAllocator } from '@authzctx/runtime';
import type { Contract } from './contract';

export const contractScope = ScopeAllocator.allocate<Contract>({
  resource: 'Contract',
  readScope: ['Contract:read'],
  writeScope: ['Contract:write'],
  idOf: (contract) => contract.id,
});
`);
    expect(result.allocators).toMatchObject([
      { name: 'contractScope', resource: 'Contract', hasId: true },
    ]);
  });

  it('follows CRLF, tabs, double quotes, no semicolons and .js endings', () => {
    const source = `import {type Contract} from "./contract.js"

export class ContractRepo {
\tasync remove(id: string) {
\t\tconst gone: Contract[] = []
\t\tvoid [gone, id]
\t}
}
`;
    const { files } = migrate({ 'src/repo.ts': source.replaceAll('\n', '\r\n') });
    expect(files['src/repo.ts']).not.toMatch(/[^\r]\n|;|'| {2}/);
    expect(files['src/repo.ts']).toContain('import {contractScope} from "./contract-scope.js"\r\n');
    expect(files['src/repo.ts']).toContain('\r\n\t\t\tvoid [gone, id]\r\n\t\t})\r\n\t}');
  });

  it.each([
    ['#!/usr/bin/env node\n', ''],
    [`'use server';\n`, ''],
    ['// Licence.\n\n', '/** The docs. */\n'],
  ])('puts imports below %j and above %j', (head, docs) => {
    const { files } = migrate({
      'src/repo.ts': `${head}${docs}export class NoteRepo {\n  count(): number {\n    return 1;\n  }\n}\n`,
    });
    expect(files['src/repo.ts'].startsWith(`${head}import { ReadAuthz`)).toBe(true);
    expect(files['src/repo.ts']).toContain(`${docs}export class NoteRepo`);
  });

  it('imports under another name when a name is taken', async () => {
    const { files } = await migrateAndCompare({
      'src/main.ts': `${IMPORT}${ROWS}class ReadAuthzScopeRepoFilter {}
class ContractRepo { list(contractScope: number): Contract[] { return rows.slice(contractScope); } }
export const main = () => [new ContractRepo().list(1), typeof ReadAuthzScopeRepoFilter];`,
    });
    expect(files['src/main.ts']).toContain('contractScope as contractScope2');
  });
});

describe('reads', () => {
  it('chooses the constructor from the result, through aliases', async () => {
    const { files } = await migrateAndCompare({
      'src/main.ts': `${IMPORT}${ROWS}type Nullable<T> = T | null;
type Later<T> = Promise<T>;
interface Twin { id: string; price: number }
class ContractRepo {
  async list(): Promise<readonly Contract[]> { return rows; }
  findLater(): Later<Contract[]> { return Promise.resolve(rows); }
  async findFirst(): Promise<Nullable<Contract>> { return null; }
  async find(id: string) { if (id === '') return; for (const row of rows) if (row.id === id) return row; }
  getOne(): Contract { return rows[0]!; }
  async count() { return rows.length; }
  async findTwins(): Promise<Twin[]> { return rows; }
  async getPage(): Promise<[Contract[], number]> { return [rows, 2]; }
  async *streamAll(): AsyncGenerator<Contract> { yield* this.all; }
  private all = rows;
}
export async function main() {
  const repo = new ContractRepo();
  const streamed = [];
  for await (const row of repo.streamAll()) streamed.push(row);
  return [await repo.list(), await repo.findLater(), await repo.findFirst(), await repo.find(''), await repo.find('b'),
    await repo.find('z'), repo.getOne(), await repo.count(), await repo.findTwins(), await repo.getPage(), streamed];
}`,
    });
    expect([...files['src/main.ts'].matchAll(/Filter\.(\w+)\(/g)].map((m) => m[1]).join(' ')).toBe(
      'many many nullable optional optional optional one aggregate aggregate aggregate stream',
    );
  });

  it('does not bring a returned promise under a catch', async () => {
    const { value } = await migrateAndCompare({
      'src/main.ts': `${IMPORT}const query = (): Promise<Contract[]> => Promise.reject(new Error('down'));
class ContractRepo { async list(): Promise<Contract[]> { try { return query(); } catch { return []; } } }
async function viaCaller(repo: ContractRepo) { try { return repo.list(); } catch { return 'caught'; } }
export const main = () => viaCaller(new ContractRepo()).catch((error) => error.message);`,
    });
    expect(value).toBe('down');
  });

  it("guards another repository's entity with that entity's allocator", () => {
    const { files } = migrate({
      'src/customer.ts': 'export interface Customer { id: number }\n',
      'src/repos.ts': `${IMPORT}import type { Customer } from './customer';
export class CustomerRepo { list(): Customer[] { return []; } }
export class ContractRepo { list(): Contract[] { return []; } findOwner(): Customer { return { id: 1 }; } }`,
    });
    expect(files['src/repos.ts']).toContain('.one(customerScope, { id: 1 })');
  });

  it('keeps same-named entities of two contexts apart', () => {
    const context = `export interface Customer { id: string }\nexport class CustomerRepo { list(): Customer[] { return []; } }\n`;
    const { result } = migrate({
      'src/billing/customers.ts': context,
      'src/support/customers.ts': context,
    });
    expect(result.allocators.map((a) => a.resource)).toEqual(['Customer', 'SupportCustomer']);
  });
});

describe('writes', () => {
  it.each([
    ['save(contract: Contract)', '{ entities: [contract] }'],
    ['saveAll(contracts: Contract[])', '{ entities: contracts }'],
    ['deleteById(id: string)', '{ ids: [id] }'],
    ['deleteMany(ids: readonly string[])', '{ ids }'],
    ['addLine(contractId: string, line: string)', '{ ids: [contractId] }'],
    ['markPaid(id: string)', '{ ids: [id] }'],
    ['deleteAllExcept(id: string)', "'any'"],
    ['deleteByOwner(id: string)', "'any'"],
    ['deleteLine(id: string)', "'any'"],
    ['remove(id?: string)', "'any'"],
    ['update(id: string, contract: Contract)', "'any'"],
    ['create(draft: Omit<Contract, "id">)', "'any'"],
  ])('targets %s at %s', (signature, target) => {
    const { files } = migrate({
      'src/repo.ts': `${IMPORT}export class ContractRepo {\n  list(): Contract[] { return []; }\n  async ${signature}: Promise<void> {}\n}\n`,
    });
    expect(files['src/repo.ts']).toContain(`run(contractScope, ${target}, async () => {`);
  });

  it('takes a method that reads and may create for a write', async () => {
    const { as } = await migrateAndCompare({
      'src/main.ts': `${IMPORT}${ROWS}class ContractRepo {
  async findOrCreate(id: string): Promise<Contract> { const row = { id, price: 0 }; rows.push(row); return row; }
}
export const main = () => new ContractRepo().findOrCreate('c');`,
    });
    await expect(as(READ_ONLY)).rejects.toThrow(/Contract:write/);
  });
});

describe('forms', () => {
  it('gives a generic base its allocator through each subclass', async () => {
    const { as, files } = await migrateAndCompare({
      'src/main.ts': `${IMPORT}${ROWS}
export interface Invoice { id: string }
abstract class BaseRepository<T extends { id: string }> {
  constructor(protected rows: T[]) {}
  async findAll(): Promise<T[]> { return this.rows; }
  async save(entity: T): Promise<T> { this.rows.push(entity); return entity; }
}
class ContractRepository extends BaseRepository<Contract> {
  override async findAll(): Promise<Contract[]> { return (await super.findAll()).reverse(); }
}
class InvoiceRepository extends BaseRepository<Invoice> {}
export async function main() {
  const invoices = new InvoiceRepository([{ id: 'i' }]);
  return [await new ContractRepository(rows).findAll(), await invoices.findAll(), await invoices.save({ id: 'a' })];
}`,
    });
    expect(files['src/main.ts']).toContain(
      'protected abstract readonly authzScope: ScopeAllocator<T>',
    );
    expect(await as(ONLY_A)).toEqual([[{ id: 'a', price: 1 }], [], { id: 'a' }]);
  });

  it('migrates factories, arrow properties, overloads and function modules', async () => {
    const { as } = await migrateAndCompare({
      'src/contract.repository.ts': `${IMPORT}${ROWS}
export async function findAll(): Promise<Contract[]> { return rows; }
export const findPriced = async (price: number) => (await findAll()).filter((row) => row.price >= price);`,
      'src/main.ts': `${IMPORT}import * as module from './contract.repository';
import { findPriced as priced } from './contract.repository';
${ROWS}
function createContractRepo() {
  async function list(): Promise<Contract[]> { return rows; }
  return { list, findCheap: async () => (await list()).slice(0, 1) };
}
class ContractDao {
  findLast = (): Contract[] => rows.slice(-2);
  find(id: string): Contract[];
  find(price: number): Contract[];
  find(key: string | number): Contract[] { return rows.filter((row) => row.id === key || row.price === key); }
}
export async function main() {
  const { list, findCheap } = createContractRepo();
  const dao = new ContractDao();
  return [await list(), await findCheap(), dao.findLast(), dao.find(1), await module.findAll(), await priced(0)];
}`,
    });
    expect(await as(ONLY_A)).toEqual(Array(6).fill([{ id: 'a', price: 1 }]));
  });

  it('wraps once where a facade forwards', async () => {
    const { files } = await migrateAndCompare({
      'src/inner.ts': `${IMPORT}${ROWS}export class ContractRepo {
  async list(): Promise<Contract[]> { return rows; }
  async save(contract: Contract): Promise<void> { rows.push(contract); }
}`,
      'src/main.ts': `${IMPORT}import { ContractRepo } from './inner';
class LegacyContractRepo {
  private inner = new ContractRepo();
  list(): Promise<Contract[]> { return this.inner.list(); }
  async save(contract: Contract): Promise<void> { await this.inner.save(contract); }
}
export async function main() { const repo = new LegacyContractRepo(); await repo.save({ id: 'c', price: 3 }); return repo.list(); }`,
    });
    expect(files['src/main.ts']).toContain('{ return this.inner.list(); }');
    expect(files['src/main.ts']).toContain('{ return await this.inner.save(contract); }');
  });

  it('exempts only what touches no data', () => {
    const { result, left, files } = migrate({
      'src/repo.ts': `${IMPORT}export class ContractRepo {
  private rows: Contract[] = [];
  /** Lets go of the pool. */
  destroy(): void {}
  transaction<T>(work: () => Promise<T>): Promise<T> { return work(); }
  toRow(contract: Contract) { return { key: contract.id }; }
  toArray() { return this.rows; }
  close(id: string): void { this.rows = this.rows.filter((row) => row.id !== id); }
}`,
    });
    expect(result.exempted.map((site) => site.name)).toEqual([
      'ContractRepo.destroy',
      'ContractRepo.transaction',
      'ContractRepo.toRow',
    ]);
    expect(files['src/repo.ts']).toMatch(
      /\/\*\* Lets go of the pool\. @authzExempt lifecycle[^*]+\*\//,
    );
    expect(result.migrated).toContainEqual(
      expect.objectContaining({ name: 'ContractRepo.close', access: 'write' }),
    );
    expect(left).toEqual({ 'ContractRepo.toArray': 'unknown-access' });
  });

  it('migrates one repository at a time, reusing allocators and imports', () => {
    const sources = {
      'src/repos.ts': `${IMPORT}export class ContractRepo { list(): Contract[] { return []; } }
export class ContractDao { save(contract: Contract): void { void contract; } }\n`,
    };
    const first = migrate(sources, { only: ['ContractRepo'] });
    expect(first.files['src/repos.ts']).toContain('save(contract: Contract): void {');
    const second = migrate(first.files);
    expect(second.result.allocators).toEqual([]);
    expect(second.files['src/repos.ts']).toContain(
      'import { ReadAuthzScopeRepoFilter, WriteAuthzScope }',
    );
    expect(() => migrate(sources, { only: ['ContactRepo'] })).toThrow(
      /no repository has that name/,
    );
  });
});

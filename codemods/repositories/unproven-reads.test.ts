import { expect, it } from 'vitest';
import { migrate } from './test-support/migrate';

const PACKAGE = {
  'node_modules/pg/package.json': '{ "name": "pg", "types": "index.d.ts" }',
  'node_modules/pg/index.d.ts':
    'export class Pool { query(text: string): Promise<{ rows: any[] }> }',
};

const REPOSITORY = `import type { Pool } from 'pg';
import type { Contract } from './contract';
export class ContractRepository {
  constructor(private pool: Pool) {}
  async findAll(): Promise<Contract[]> {
    return (await this.pool.query('select * from contracts')).rows;
  }
  async findBy(text: string): Promise<Contract[]> {
    return (await this.pool.query(text)).rows;
  }
  async findDue(): Promise<Contract[]> {
    return (await this.pool.query('select * from due_contracts()')).rows;
  }
  async findFirstDue(): Promise<Contract | undefined> {
    return (await this.findDue())[0];
  }
  async checkHealth(): Promise<void> {
    await this.pool.query('call repair()');
  }
}
`;

const accessesOf = ({ migrated }) =>
  Object.fromEntries(migrated.map(({ name, access }) => [name.split('.')[1], access]));

it('leaves a method that is not known to read, with the cause, or makes it a write', () => {
  const { result } = migrate({ ...PACKAGE, 'src/contracts.ts': REPOSITORY });
  expect(accessesOf(result)).toEqual({ findAll: 'read', checkHealth: 'write' });
  const byFunction = 'query may write: its SQL calls the function due_contracts, which may write.';
  expect(result.left.map(({ name, reason, message }) => [name, reason, message])).toEqual(
    [
      ['findBy', 'query may write: its SQL cannot be worked out.'],
      ['findDue', byFunction],
      ['findFirstDue', byFunction],
    ].map(([name, cause]) => [
      `ContractRepository.${name}`,
      'unproven-read',
      `It is not known to only read. ${cause}`,
    ]),
  );
});

it("takes the config's word for a method, and so for its callers", () => {
  const { result, left } = migrate({
    ...PACKAGE,
    'src/contracts.ts': REPOSITORY,
    'authzctx.config.json': '{ "repositories": { "reads": ["findDue"] } }',
  });
  expect(accessesOf(result)).toMatchObject({ findDue: 'read', findFirstDue: 'read' });
  expect(left).toEqual({ 'ContractRepository.findBy': 'unproven-read' });
});

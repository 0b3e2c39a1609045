import { relative } from 'node:path';
import { expect, it } from 'vitest';
import { Plan } from '../editing/plan';
import { load, migrateAndCompare } from '../repositories/test-support/migrate';
import { affectedFiles } from './affected';
import { verify } from './verify';

const FILES = {
  'src/a.ts': 'export const a = 1;\nexport const b = 2;\n',
  'src/barrel.ts': `export * from './a';`,
  'src/far.ts': `import { a } from './barrel';\nexport const n: number = a;\nexport const old: string = 1;`,
  'src/apart.ts': 'export {};',
};

it('withdraws the unit that breaks a distant file, and ignores errors that were there', () => {
  const { project } = load(FILES);
  const file = project.sourceFiles.find(({ fileName }) => fileName.endsWith('/a.ts'));
  const plan = new Plan(project.ts);
  plan.draft('harmless', file).replace({ start: 37, end: 38 }, '3');
  plan.draft('breaking', file).replace({ start: 17, end: 18 }, `'one'`);
  const { withdrawn, rendering } = verify(project, plan, ['harmless', 'breaking']);
  expect([...withdrawn.keys()]).toEqual(['breaking']);
  expect([...rendering.texts.values()]).toEqual(['export const a = 1;\nexport const b = 3;\n']);
});

it.each([
  ['its importers', {}, ['a', 'barrel', 'far']],
  [
    'everything, once a global is among them',
    { 'src/global.ts': `import { a } from './a'; declare global { const g: typeof a }` },
    ['a', 'apart', 'barrel', 'far', 'global'],
  ],
])('a change affects %s', (_, more, expected) => {
  const { project } = load({ ...FILES, ...more });
  const affected = affectedFiles(project, [`${project.root}/src/a.ts`]);
  expect(affected.map((path) => relative(project.root, path)).sort()).toEqual(
    expected.map((name) => `src/${name}.ts`),
  );
});

it('gives a query of several lines a statement of its own', async () => {
  const { files } = await migrateAndCompare({
    'src/main.ts': `import type { Contract } from './contract';
export class ContractRepo {
  async findAll(): Promise<Contract[]> {
    return Promise.resolve(7)
      .then((price) => [{ id: 'a', price }]);
  }
}
export const main = () => new ContractRepo().findAll();
`,
  });
  expect(files['src/main.ts']).toContain(`    const rows: Contract[] = await Promise.resolve(7)
      .then((price) => [{ id: 'a', price }]);
    return ReadAuthzScopeRepoFilter.many(contractScope, rows);`);
});

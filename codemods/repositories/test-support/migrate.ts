import { relative } from 'node:path';
import { createAnalysis, findConfig } from '@authzctx/analysis';
import { expect } from 'vitest';
import { loadProject } from '../../../packages/cli/src/project';
import { tempProject } from '../../../packages/cli/src/project/test-support';
import { ALLOW_ALL, evaluate, runWith } from '../../test-support/evaluate';
import { migrateRepositories } from '..';

export const MODEL = {
  'src/contract.ts': 'export interface Contract {\n  id: string;\n  price: number;\n}\n',
};

export function load(files) {
  const dir = tempProject(files);
  const { config } = findConfig(dir);
  return { config, project: loadProject(dir, config) };
}

export function errorsOf({ ts, program, sourceFiles }) {
  return sourceFiles
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ])
    .map((d) => `${d.file.fileName}: ${ts.flattenDiagnosticMessageText(d.messageText, '\n')}`);
}

/** Migrates a project that compiles, and checks what must hold of every migration. */
export function migrate(sources, options = {}) {
  const before = { ...MODEL, ...sources };
  const { config, project } = load(before);
  expect(errorsOf(project)).toEqual([]);
  const result = migrateRepositories(project, { config, ...options });
  const files = { ...before };
  for (const change of result.changes)
    files[relative(project.root, change.fileName)] = change.after;

  const again = load(files);
  expect(errorsOf(again.project)).toEqual([]);
  expect(migrateRepositories(again.project, { config: again.config, ...options }).changes).toEqual(
    [],
  );
  if (!options.only) {
    const analysis = createAnalysis(project.ts, again.project.program, again.config);
    const unscoped = again.project.sourceFiles
      .flatMap((file) => analysis.repositoriesIn(file))
      .flatMap((repository) => [...repository.methods, ...repository.inheritedMethods])
      .filter((method) => analysis.statusOf(method).kind === 'unscoped')
      .map((method) => `${method.repository.name}.${method.name}`);
    expect(new Set(unscoped)).toEqual(new Set(result.left.map((site) => site.name)));
  }
  const left = Object.fromEntries(result.left.map((site) => [site.name, site.reason]));
  return { before, files, result, left };
}

/** Migrates everything, then shows that `main()` gives what it gave before. */
export async function migrateAndCompare(sources, entry = 'src/main.ts') {
  const migration = migrate(sources);
  expect(migration.result.left).toEqual([]);
  const expected = await evaluate(migration.before, entry).main();
  expect(await runWith(ALLOW_ALL, () => evaluate(migration.files, entry).main())).toEqual(expected);
  const as = (statements) => runWith(statements, () => evaluate(migration.files, entry).main());
  return { ...migration, value: expected, as };
}

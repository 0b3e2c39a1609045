import { findConfig, type LoadedProject, UserError } from '@authzctx/analysis';
import { carryWork } from '../../../../codemods/entry-points/carry-work';
import type { Place, Site } from '../../../../codemods/migration';
import { migrateRepositories, type RepositoryMigration } from '../../../../codemods/repositories';
import { Stages } from '../../../../codemods/stages';
import { checkProject } from '../check';
import { loadProject } from '../project';
import { withFindings } from './findings';
import { siteJson } from './report';
import { type MigrateOptions, type Outcome, type Progress, runMigration } from './run';
import { count, describePlace, pathFrom } from './words';

export interface RepositoriesOptions extends MigrateOptions {
  readonly only?: readonly string[];
}

function nameAt({ program }: LoadedProject, { fileName, line, column }: Place): string {
  const file = program.getSourceFile(fileName);
  const start = (file?.getLineStarts()[line - 1] ?? 0) + column - 1;
  return /^[\p{ID_Continue}$.]*/u.exec(file?.text.slice(start) ?? '')?.[0] ?? '';
}

function factsOf(result: RepositoryMigration): string[] {
  const { migrated, exempted, allocators, repositoryCount, rewrittenCallCount } = result;
  const writes = migrated.filter(({ access }) => access === 'write').length;
  const withoutId = allocators.filter(({ hasId }) => !hasId).map(({ resource }) => resource);
  const facts = [
    `${count(repositoryCount, 'repository', 'repositories')}: ` +
      `${count(migrated.length, 'method')} scoped ` +
      `(${count(migrated.length - writes, 'read')}, ${count(writes, 'write')}), ` +
      `${count(rewrittenCallCount, 'call')} rewritten, ` +
      `${count(allocators.length, 'new allocator')}.`,
  ];
  if (withoutId.length > 0) {
    facts.push(
      `No id was found for ${withoutId.join(', ')}: policies grant these only as a whole.`,
    );
  }
  if (exempted.length > 0) {
    facts.push(
      `Marked @authzExempt, for you to review:`,
      ...exempted.map((site) => `  ${describePlace(site)}  ${site.name}: ${site.reason}`),
    );
  }
  return facts;
}

function carriedFactsOf(carried: readonly Site[]): string[] {
  if (carried.length === 0) return [];
  return [
    'Unawaited or queued, and now given a run of its own by AuthzIO.carry:',
    ...carried.map((site) => `  ${describePlace(site)}  ${site.name}`),
  ];
}

function nextStepsOf(dir: string, result: RepositoryMigration, dryRun: boolean): string[] {
  const where = dir === '.' ? '' : ` ${dir}`;
  const changed = result.changes.length > 0;
  const steps = [
    changed && dryRun && 'Run this again without --dry-run.',
    changed &&
      `Run "npx authzctx adopt${where}". It installs the runtime, sets up your tests, and opens a run ` +
        'at each entry point; without one, repository calls throw.',
    result.left.length > 0 &&
      `Deal with the sites left, until "npx authzctx check${where}" passes.`,
  ];
  return steps.filter((step) => step !== false);
}

function detailsOf(root: string, result: RepositoryMigration): object {
  return {
    repositoryCount: result.repositoryCount,
    rewrittenCalls: result.rewrittenCallCount,
    migrated: result.migrated.map((site) => ({ ...siteJson(root, site), access: site.access })),
    exempted: result.exempted.map((site) => ({ ...siteJson(root, site), reason: site.reason })),
    allocators: result.allocators.map(({ name, fileName, resource, hasId }) => ({
      name,
      file: pathFrom(root, fileName),
      resource,
      hasId,
    })),
  };
}

function migrate(dir: string, options: RepositoriesOptions, progress: Progress): Outcome {
  const { config } = findConfig(dir);
  progress('Loading the project');
  const project = loadProject(dir);
  for (const warning of project.warnings) progress(`Warning: ${warning}`);
  const result = migrateRepositories(project, { config, only: options.only, onProgress: progress });
  if (result.repositoryCount === 0) {
    throw new UserError(
      `No repository was found in ${count(project.sourceFiles.length, 'file')} of ${project.root}. ` +
        `It looked for names that end in ${config.repositories.suffixes.join(', ')}. ` +
        'repositories.paths in the config names other files. "authzctx adopt" needs no repository: it guards the database client.',
    );
  }
  progress('Finding work that outlives its run');
  const stages = new Stages(project);
  stages.add(result);
  const { moved, ...carried } = carryWork(stages.project, config);
  stages.add(carried);
  progress('Checking the result');
  // Opening runs is the next command's work, not a person's.
  const findings = checkProject(stages.project, config).findings.filter(
    ({ rule }) => rule !== 'require-entry-point-run',
  );
  const left = result.left.map((site) => ({
    ...moved(site),
    ...(site.cause && { cause: moved(site.cause) }),
  }));
  const migration = {
    ...result,
    changes: stages.changes(),
    migrated: result.migrated.map(moved),
    exempted: result.exempted.map(moved),
    left: withFindings([...left, ...carried.left], findings, (at) => nameAt(stages.project, at)),
  };
  return {
    codemod: 'repositories',
    root: project.root,
    migration,
    facts: [...factsOf(migration), ...carriedFactsOf(carried.migrated)],
    nextSteps: nextStepsOf(dir, migration, options.dryRun ?? false),
    details: {
      ...detailsOf(project.root, migration),
      carried: carried.migrated.map((site) => siteJson(project.root, site)),
    },
  };
}

export function runRepositoriesMigration(
  dir: string,
  options: RepositoriesOptions,
): Promise<0 | 1> {
  return runMigration(dir, options, (progress) => migrate(dir, options, progress));
}

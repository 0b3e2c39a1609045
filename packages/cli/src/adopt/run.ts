import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  type AuthzctxConfig,
  blindnessOf,
  configFromText,
  createAnalysis,
} from '@authzctx/analysis';
import { findConfig, isTestFile, type LoadedProject, UserError } from '@authzctx/analysis';
import { planTestSetup } from '../../../../codemods/entry-points/test-setup';
import { boundaryOf } from '../../../../codemods/repositories/allocators/specifiers';
import { Stages } from '../../../../codemods/stages';
import { checkProject } from '../check';
import { carriedTarball, type InstallPlan, planInstall } from '../init/carried';
import { install, proposeInit } from '../init/init';
import { isInstalled } from '../init/manifest';
import { type MigrateOptions, type Outcome, type Progress, runMigration } from '../migrate/run';
import { pathFrom } from '../migrate/words';
import { loadProject } from '../project';
import { workspacesOf } from '../project/packages';
import { accountOf, type Adoption } from './account';
import { runCodemods, type Steps } from './codemods';
import { formatChanges } from './format';

export interface AdoptOptions extends MigrateOptions {
  readonly yes?: boolean;
}

/** Without the client's types no query can be seen, and the result would only look protected. */
function refuseMissingTypes(project: LoadedProject, config: AuthzctxConfig): void {
  const blindness = blindnessOf(createAnalysis(project.ts, project.program, config));
  const missing = project.sourceFiles
    .filter(({ fileName }) => !isTestFile(config.root, fileName))
    .flatMap(blindness.missingTypesIn);
  const uninstalled = missing.find(({ problem }) => problem.endsWith('NotInstalled'));
  const first = uninstalled ?? missing.find(({ problem }) => problem === 'ungenerated');
  if (!first) return;
  const file = pathFrom(process.cwd(), first.node.getSourceFile().fileName);
  const [state, remedy] = uninstalled
    ? ['is not installed', "Install the project's dependencies"]
    : ['has not been generated', 'Run "npx prisma generate"'];
  throw new UserError(
    `${file} imports ${first.name}, which ${state}, so its queries cannot be seen. ` +
      `${remedy}, and run this again. Nothing was changed.`,
  );
}

/** A config file makes its package the whole project, even inside a workspace. */
function asIfWritten(config: AuthzctxConfig): AuthzctxConfig {
  const isPackage =
    existsSync(join(config.root, 'tsconfig.json')) && workspacesOf(config.root).length === 0;
  return isPackage ? { ...config, tsconfig: ['tsconfig.json'] } : config;
}

/** The packages whose code now imports the runtime. */
function packagesUsing({ project }: Stages, steps: Steps, changed: readonly string[]): string[] {
  const folders = [
    ...steps.entryPoints.result.setups.map(({ folder }) => folder),
    ...changed.filter((one) => /\.[cm]?[jt]sx?$/.test(one)).map((one) => boundaryOf(project, one)),
  ];
  return [...new Set(folders)];
}

function installsFor({ project }: Stages, folders: readonly string[]): InstallPlan[] {
  const loadsPolicies = (folder: string): boolean =>
    project.sourceFiles.some(
      ({ fileName, text }) =>
        text.includes('@authzctx/manage') && boundaryOf(project, fileName) === folder,
    );
  return folders
    .flatMap((folder) =>
      ['runtime', ...(loadsPolicies(folder) ? ['manage'] : [])].map((name) =>
        planInstall(folder, carriedTarball(name)),
      ),
    )
    .filter(
      ({ declared, packageDir, packageName }) => !declared || !isInstalled(packageDir, packageName),
    );
}

async function adopt(
  command: Adoption['command'],
  dir: string,
  { yes = false, dryRun = false }: AdoptOptions,
  progress: Progress,
): Promise<Outcome> {
  const isWhole = command === 'adopt';
  const proposal = isWhole
    ? await proposeInit(dir, { yes: yes || dryRun, with: ['manage'] }, progress)
    : undefined;
  const { configFile } = proposal ?? {};
  const config = configFile
    ? configFromText(configFile.text, configFile.path)
    : findConfig(dir).config;
  // The codemods check their result against the runtime that is installed, if one is.
  if (!dryRun) proposal?.installs.filter(({ declared }) => declared).forEach(install);
  progress('Loading the project');
  const project = loadProject(dir, configFile ? asIfWritten(config) : config);
  for (const warning of project.warnings) progress(`Warning: ${warning}`);
  refuseMissingTypes(project, config);

  const stages = new Stages(project);
  const steps = runCodemods(stages, config, isWhole, progress);
  if (configFile) {
    stages.add({
      changes: [{ fileName: configFile.path, before: undefined, after: configFile.text }],
    });
  }
  stages.add({ changes: await formatChanges(stages.changes(), progress) });
  progress('Checking the result');
  const check = checkProject(stages.project, config);

  const changed = stages.changes().map(({ fileName }) => fileName);
  const folders = packagesUsing(stages, steps, changed);
  const installs = installsFor(stages, folders.length > 0 ? folders : [config.root]);
  if (!dryRun) installs.forEach(install);
  // Installing rewrites package.json, so that is read only now.
  const tests = folders.map((folder) => planTestSetup(project.ts, folder));
  stages.add({
    changes: await formatChanges(
      tests.flatMap(({ changes }) => changes),
      progress,
    ),
  });
  return accountOf(
    {
      ...{ ...steps, command, root: project.root, changes: stages.changes(), check },
      otherLeft: tests.flatMap(({ left }) => left),
      uninstalled: dryRun ? [...new Set(installs.map(({ packageName }) => packageName))] : [],
    },
    dryRun,
  );
}

export function runAdopt(dir: string, options: AdoptOptions): Promise<0 | 1> {
  return runMigration(dir, options, (progress) => adopt('adopt', dir, options, progress));
}

export function runEntryPointsMigration(dir: string, options: MigrateOptions): Promise<0 | 1> {
  return runMigration(dir, options, (progress) => adopt('entry-points', dir, options, progress));
}

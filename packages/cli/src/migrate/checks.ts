import { type AuthzctxConfig, CONFIG_FILE_NAME, findConfig, UserError } from '@authzctx/analysis';
import { type CheckMigration, migrateChecks } from '../../../../codemods/checks';
import { printChecks, proposeChecks } from '../init/checks';
import { isRuntimeInstalled } from '../init/manifest';
import { loadProject, type Project } from '../project';
import { siteJson } from './report';
import { type MigrateOptions, type Outcome, type Progress, runMigration } from './run';
import { count, describePlace, pathFrom } from './words';

export interface ChecksOptions extends MigrateOptions {
  readonly acceptChanges?: boolean;
}

/** Checks need no types of their own, so JavaScript that mentions a principal is loaded too. */
export function loadWithJavaScript(dir: string, config: AuthzctxConfig): Project {
  const { principals = [], helpers = [] } = config.checks ?? {};
  const words = [...principals, ...helpers].map(
    (one) => /([\w$]+)\W*$/.exec(typeof one === 'string' ? one : one.name)?.[1] ?? '',
  );
  return loadProject(dir, config, (text) => words.some((word) => text.includes(word)));
}

function factsOf({ migrated, addedPolicies, policyFile }: CheckMigration): string[] {
  const combinations = migrated.reduce((sum, site) => sum + site.combinations, 0);
  const accepted = migrated.filter(({ acceptedChange }) => acceptedChange);
  return [
    `${count(migrated.length, 'check')} rewritten, and compared with the engine on ` +
      `${count(combinations, 'combination')} of tokens. ` +
      `${count(addedPolicies.length, 'policy', 'policies')} added to ${pathFrom(process.cwd(), policyFile)}.`,
    ...(accepted.length > 0 ? ['These now answer differently:'] : []),
    ...accepted.map((site) => `  ${describePlace(site)}  ${site.acceptedChange}`),
  ];
}

function nextStepsOf(
  root: string,
  config: AuthzctxConfig,
  { changes, policyFile }: CheckMigration,
  dryRun: boolean,
): string[] {
  if (changes.length === 0) return [];
  const file = pathFrom(process.cwd(), policyFile);
  const steps = [
    dryRun && 'Run this again without --dry-run.',
    !isRuntimeInstalled(root) && 'Install the runtime: npx authzctx init',
    `Load ${file} into the store. Before any rewritten check runs, pass every token in ` +
      `${config.checks?.grants.join(', ')} to AuthzIO.setPrincipal(id, { policies }). A flag's token is its name, and a bit's is its enum member's.`,
    'Give a policy to every stored token that the code does not name: an unknown one is an error.',
    'In tests of refusals, run as a principal. With no run, the test set-up makes every check pass.',
  ];
  return steps.filter((step) => step !== false);
}

/** With no `checks` in the config, only the checks that need none can be listed. */
function unconfigured({ root, sourceFiles }: Project, migration: CheckMigration): Outcome {
  const proposed = proposeChecks(sourceFiles.map(({ text }) => text));
  const missing = `${CONFIG_FILE_NAME} has no "checks" section, which says who the principal is and where its grants are.`;
  const advice = proposed
    ? `Review this one, add it, and run this command again:\n${printChecks(proposed)}`
    : "No test of a caller's roles or permissions was recognised. If there are any, write that section as docs/migrate-checks.md describes.";
  if (migration.left.length === 0) throw new UserError(`${missing} ${advice}`);
  const details = { migrated: [], addedPolicies: [] };
  return { codemod: 'checks', root, migration, facts: [missing, advice], nextSteps: [], details };
}

function migrate(dir: string, options: ChecksOptions, progress: Progress): Outcome {
  const { config } = findConfig(dir);
  progress('Loading the project');
  const project = loadWithJavaScript(dir, config);
  for (const warning of project.warnings) progress(`Warning: ${warning}`);
  const { root, sourceFiles } = project;
  const migration = migrateChecks(project, { ...options, config, onProgress: progress });
  if (!config.checks) return unconfigured(project, migration);
  const isDone = sourceFiles.some(({ text }) => /\bAuthzIO\d*\.can\(/.test(text));
  if (migration.migrated.length + migration.left.length === 0 && !isDone) {
    throw new UserError(
      `No check on ${config.checks?.grants.join(', ')} was found in ` +
        `${count(sourceFiles.length, 'file')} of ${root}. Look at checks.grants and checks.helpers in the config.`,
    );
  }
  const migrated = migration.migrated.map((site) => {
    const { actions, combinations, acceptedChange } = site;
    return { ...siteJson(root, site), actions, combinations, acceptedChange };
  });
  return {
    codemod: 'checks',
    root,
    migration,
    facts: factsOf(migration),
    nextSteps: nextStepsOf(root, config, migration, options.dryRun ?? false),
    details: { migrated, addedPolicies: migration.addedPolicies },
  };
}

export function runChecksMigration(dir: string, options: ChecksOptions): Promise<0 | 1> {
  return runMigration(dir, options, (progress) => migrate(dir, options, progress));
}

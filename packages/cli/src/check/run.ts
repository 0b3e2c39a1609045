import { type AuthzctxConfig, CONFIG_FILE_NAME, findConfig, UserError } from '@authzctx/analysis';
import { count } from '../migrate/words';
import { isWithin, loadProject, realFolder, shown } from '../project';
import { applyBulkSuppressions, type BulkOptions } from './bulk';
import { checkProject } from './check-project';
import { formatJson } from './json';
import { formatSarif } from './sarif';
import { openSuppressionsFile } from './suppressions-file';
import { formatText } from './text';

const FORMATS = { text: formatText, json: formatJson, sarif: formatSarif };

export interface CheckOptions extends BulkOptions {
  readonly format: keyof typeof FORMATS;
  readonly suppressionsLocation?: string;
  readonly passOnUnprunedSuppressions?: boolean;
}

function noRepository(folder: string, fileCount: number, config: AuthzctxConfig): UserError {
  const { suffixes, paths } = config.repositories;
  const sought = [
    ...(suffixes.length > 0 ? [`names that end in ${suffixes.join(', ')}`] : []),
    ...(paths.length > 0 ? [`files that match ${paths.join(', ')}`] : []),
  ];
  return new UserError(
    `No repository was found in ${count(fileCount, 'file')} of ${folder}, so nothing was checked.\n` +
      `It looked for ${sought.join(' and ') || 'nothing, as the config names none'}. ` +
      `"npx authzctx init" proposes your project's names, or set them in ${CONFIG_FILE_NAME}:\n` +
      '  { "repositories": { "suffixes": ["Store"], "paths": ["src/db/**"] } }',
  );
}

/** Prints the report and gives the exit code. Warnings go to stderr, so that stdout parses. */
export function runCheck(dir: string, options: CheckOptions): 0 | 1 | 2 {
  const folder = realFolder(dir);
  const { config } = findConfig(folder);
  const project = loadProject(folder, config);
  for (const warning of project.warnings) console.error(`Warning: ${warning}`);
  const suppressions = openSuppressionsFile(folder, project.root, options);

  // The root stands for the whole project, including sources that it imports from outside.
  const files = project.sourceFiles.filter(
    ({ fileName }) => folder === project.root || isWithin(folder, fileName),
  );
  const checked = checkProject(project, config, files);
  if (checked.repositoryCount === 0) throw noRepository(folder, files.length, config);
  const { result, stale } = applyBulkSuppressions(checked, suppressions, options);
  console.log(FORMATS[options.format](result, project, dir));
  if (stale.length > 0 && !options.passOnUnprunedSuppressions) {
    console.error(
      `${shown(suppressions.path)} suppresses findings that no longer occur:\n` +
        stale.map(({ file, ruleId, unused }) => `  ${file}: ${unused} of ${ruleId}\n`).join('') +
        'Remove them with --prune-suppressions, or allow them with --pass-on-unpruned-suppressions.',
    );
    return 2;
  }
  return result.findings.length > 0 ? 1 : 0;
}

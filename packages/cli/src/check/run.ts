import { join } from 'node:path';
import { findConfig, UserError } from '@authzctx/analysis';
import { findJournal, JOURNAL_NAME } from '../migrate/journal';
import { isWithin, loadProject, realFolder, shown } from '../project';
import { applyBulkSuppressions, type BulkOptions } from './bulk';
import { checkProject } from './check-project';
import { formatJson } from './json';
import { isBlocking } from './result';
import { formatSarif } from './sarif';
import { openSuppressionsFile } from './suppressions-file';
import { formatText } from './text';

const FORMATS = { text: formatText, json: formatJson, sarif: formatSarif };

export interface CheckOptions extends BulkOptions {
  readonly format: keyof typeof FORMATS;
  readonly suppressionsLocation?: string;
  readonly passOnUnprunedSuppressions?: boolean;
}

/** Half of a migration's files are written, so what is on disk is neither version of the project. */
function refuseUnfinishedMigration(folder: string): void {
  const root = findJournal(folder);
  if (root === undefined) return;
  throw new UserError(
    `A migration was cut short or is still running: ${shown(join(root, JOURNAL_NAME))} exists. ` +
      'Run the same command again ("npx authzctx migrate repositories" or "npx authzctx migrate ' +
      'checks"), which first restores the files, and then run check.',
  );
}

/** Prints the report and gives the exit code. Warnings go to stderr, so that stdout parses. */
export function runCheck(dir: string, options: CheckOptions): 0 | 1 | 2 {
  const folder = realFolder(dir);
  refuseUnfinishedMigration(folder);
  const { config } = findConfig(folder);
  const project = loadProject(folder, config);
  for (const warning of project.warnings) console.error(`Warning: ${warning}`);
  const suppressions = openSuppressionsFile(folder, project.root, options);

  // The root stands for the whole project, including sources that it imports from outside.
  const files = project.sourceFiles.filter(
    ({ fileName }) => folder === project.root || isWithin(folder, fileName),
  );
  if (files.length === 0) {
    throw new UserError(
      `No TypeScript file of the project is in ${folder}, so nothing was checked.`,
    );
  }
  const checked = checkProject(project, config, files);
  if ((options.suppressAll || options.pruneSuppressions) && checked.findings.some(isBlocking)) {
    console.error(`${shown(suppressions.path)} was not changed, since types are missing.`);
  }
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

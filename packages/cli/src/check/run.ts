import { type AuthzctxConfig, CONFIG_FILE_NAME, findConfig, UserError } from '@authzctx/analysis';
import { count } from '../migrate/words';
import { isWithin, loadProject, realFolder } from '../project';
import { checkProject } from './check-project';
import { formatJson } from './json';
import { formatSarif } from './sarif';
import { formatText } from './text';

const FORMATS = { text: formatText, json: formatJson, sarif: formatSarif };

export interface CheckOptions {
  readonly format: keyof typeof FORMATS;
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
export function runCheck(dir: string, { format }: CheckOptions): 0 | 1 {
  const folder = realFolder(dir);
  const { config } = findConfig(folder);
  const project = loadProject(folder, config);
  for (const warning of project.warnings) console.error(`Warning: ${warning}`);

  // The root stands for the whole project, including sources that it imports from outside.
  const files = project.sourceFiles.filter(
    ({ fileName }) => folder === project.root || isWithin(folder, fileName),
  );
  const result = checkProject(project, config, files);
  if (result.repositoryCount === 0) throw noRepository(folder, files.length, config);
  console.log(FORMATS[format](result, project, dir));
  return result.findings.length > 0 ? 1 : 0;
}

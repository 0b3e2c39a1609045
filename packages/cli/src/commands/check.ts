import { type Command, Option } from 'commander';
import type { CheckOptions } from '../check/run';

export function registerCheck(program: Command): void {
  program
    .command('check')
    .description('run the lint rules, with no ESLint set-up')
    .argument('[dir]', 'the project, or a folder in it', '.')
    .addOption(
      new Option('--format <format>', "json is ESLint's format")
        .choices(['text', 'json', 'sarif'])
        .default('text'),
    )
    .addOption(
      new Option('--suppress-all', 'record every finding in the suppressions file').conflicts(
        'pruneSuppressions',
      ),
    )
    .option('--prune-suppressions', 'remove the suppressions that are no longer needed')
    .option('--pass-on-unpruned-suppressions', 'do not fail on suppressions that are not needed')
    .option('--suppressions-location <file>', 'use this suppressions file')
    .action(async (dir: string, options: CheckOptions) => {
      const { runCheck } = await import('../check/run');
      process.exitCode = runCheck(dir, options);
    });
}

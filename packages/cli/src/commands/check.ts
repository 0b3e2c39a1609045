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
    .action(async (dir: string, options: CheckOptions) => {
      const { runCheck } = await import('../check/run');
      process.exitCode = runCheck(dir, options);
    });
}

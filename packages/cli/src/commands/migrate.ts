import type { Command } from 'commander';
import type { RepositoriesOptions } from '../migrate/repositories';

export function registerMigrate(program: Command): void {
  program
    .command('migrate')
    .description('rewrite existing code to use scopes')
    .command('repositories')
    .description('make repositories return scoped wrappers, and their callers unwrap them')
    .argument('[dir]', 'the project', '.')
    .option('--dry-run', 'print a diff and change nothing')
    .option('--report <file>', 'also write the outcome as JSON')
    .option('--only <name-or-path...>', 'migrate just these repositories, files or folders')
    .action(async (dir: string, options: RepositoriesOptions) => {
      const { runRepositoriesMigration } = await import('../migrate/repositories');
      process.exitCode = await runRepositoriesMigration(dir, options);
    });
}

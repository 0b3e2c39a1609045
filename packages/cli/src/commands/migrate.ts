import type { Command } from 'commander';
import type { ChecksOptions } from '../migrate/checks';
import type { RepositoriesOptions } from '../migrate/repositories';
import type { MigrateOptions } from '../migrate/run';

export function registerMigrate(program: Command): void {
  const migrate = program.command('migrate').description('rewrite existing code to use scopes');
  migrate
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
  migrate
    .command('entry-points')
    .description('guard each database client, and open a run at each entry point')
    .argument('[dir]', 'the project', '.')
    .option('--dry-run', 'print a diff, and change and install nothing')
    .option('--report <file>', 'also write the outcome as JSON')
    .action(async (dir: string, options: MigrateOptions) => {
      const { runEntryPointsMigration } = await import('../adopt/run');
      process.exitCode = await runEntryPointsMigration(dir, options);
    });
  migrate
    .command('checks')
    .description('replace legacy boolean checks with AuthzIO.can, and write their policies')
    .argument('[dir]', 'the project', '.')
    .option('--dry-run', 'print a diff and change nothing')
    .option('--report <file>', 'also write the outcome as JSON')
    .option('--accept-changes', 'give inconsistent checks the central meaning')
    .action(async (dir: string, options: ChecksOptions) => {
      const { runChecksMigration } = await import('../migrate/checks');
      process.exitCode = await runChecksMigration(dir, options);
    });
}

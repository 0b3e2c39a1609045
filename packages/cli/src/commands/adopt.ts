import type { Command } from 'commander';
import type { AdoptOptions } from '../adopt/run';

export function registerAdopt(program: Command): void {
  program
    .command('adopt')
    .description('run init and every codemod, and leave the application in audit mode')
    .argument('[dir]', 'the project', '.')
    .option('-y, --yes', 'accept the proposal without asking')
    .option('--dry-run', 'print a diff, and change and install nothing')
    .option('--report <file>', 'also write the outcome as JSON')
    .action(async (dir: string, options: AdoptOptions) => {
      const { runAdopt } = await import('../adopt/run');
      process.exitCode = await runAdopt(dir, options);
    });
}

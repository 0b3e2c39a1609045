import type { Command } from 'commander';

export function registerInit(program: Command): void {
  program
    .command('init')
    .description('write authzctx.config.json and install the runtime')
    .argument('[dir]', 'the project', '.')
    .option('-y, --yes', 'accept the proposal without asking')
    .action(async (dir: string, options: { yes?: boolean }) => {
      const { init } = await import('../init/init');
      await init(dir, options);
    });
}

import type { Command } from 'commander';
import type { InitOptions } from '../init/init';

export function registerInit(program: Command): void {
  program
    .command('init')
    .description('write authzctx.config.json and install the runtime')
    .argument('[dir]', 'the project', '.')
    .option('-y, --yes', 'accept the proposal without asking')
    .option(
      '--with <packages>',
      'also install react or manage; separate the two with a comma',
      (names: string, earlier: string[] = []) => [...earlier, ...names.split(',')],
    )
    .action(async (dir: string, options: InitOptions) => {
      const { init } = await import('../init/init');
      await init(dir, { ...options, wrapsQueryFiles: true });
    });
}

import { type Command, InvalidArgumentError } from 'commander';
import type { ConsoleFlags } from '../console/run';
import { withStore } from './policy-store';

function portIn(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InvalidArgumentError('Give a whole number up to 65535.');
}

export function registerConsole(program: Command): void {
  withStore(
    program
      .command('console')
      .description('edit the policy store in a browser')
      .argument('[dir]', 'the project whose actions and routes it offers', '.')
      .option('--port <number>', 'the port on 127.0.0.1 (default: any free one)', portIn)
      .option('--actor <id>', 'who to name in the history (default: console:USER)'),
  ).action(async (dir: string, flags: ConsoleFlags) => {
    const { runConsole } = await import('../console/run');
    await runConsole(dir, flags);
  });
}

import { UserError } from '@authzctx/analysis';
import type { Command } from 'commander';

const DATABASE_URL = /^\s*(\w+=)?postgres(ql)?:\/\//i;

/** Commander quotes an unknown option whole, and `--ulr=postgres://…` holds a password. */
export function hideUrlsInUsageErrors(command: Command): Command {
  return command.configureOutput({
    outputError: (text, write) => write(text.replace(/(?<=:\/\/).*(?=')/s, '…')),
  });
}

/** Taken for a path or a principal, a URL would be printed or saved with its password. */
export function refuseStrayUrl(command: Command): void {
  const values = Object.entries(command.opts()).flatMap(([name, value]) =>
    name === 'url' ? [] : value,
  );
  if ([...command.args, ...values].some((value) => DATABASE_URL.test(String(value)))) {
    throw new UserError('A database URL goes in the DATABASE_URL variable, or after --url.');
  }
}

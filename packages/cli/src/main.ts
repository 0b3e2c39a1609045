import { UserError } from '@authzctx/analysis';
import { Command, CommanderError } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { registerAdopt } from './commands/adopt';
import { registerCheck } from './commands/check';
import { registerConsole } from './commands/console';
import { registerInit } from './commands/init';
import { registerMigrate } from './commands/migrate';
import { registerPolicy } from './commands/policy';
import { registerRoutes } from './commands/routes';
import { hideUrlsInUsageErrors } from './policy/store/stray-url';
import { needsMoreHeap, relaunchWithMoreHeap, stopWithLauncher } from './process/heap';

const COULD_NOT_RUN = 2;
const COMMANDS_THAT_COMPILE = ['adopt', 'check', 'migrate', 'routes'];

function createProgram(): Command {
  const program = hideUrlsInUsageErrors(new Command('authzctx'))
    .description(manifest.description)
    .version(manifest.version)
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText(
      'after',
      '\nExit codes: 0 clean, 1 findings or sites left for a person, 2 it could not run.',
    )
    .exitOverride();
  registerAdopt(program);
  registerInit(program);
  registerCheck(program);
  registerMigrate(program);
  registerRoutes(program);
  registerPolicy(program);
  registerConsole(program);
  return program;
}

/** Prints the failure and gives the exit code. Node's own code for a crash would mean "findings". */
function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : COULD_NOT_RUN;
  if (error instanceof UserError || (error instanceof Error && 'syscall' in error)) {
    console.error(`authzctx: ${error.message}`);
  } else {
    console.error(`authzctx ${manifest.version} failed unexpectedly. Please report this:`);
    console.error(error);
  }
  return COULD_NOT_RUN;
}

// A reader such as `head` may leave early. The work goes on, so that the exit code stays true.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}
process.on('uncaughtException', (error) => process.exit(explain(error)));

try {
  if (COMMANDS_THAT_COMPILE.includes(process.argv[2] ?? '') && needsMoreHeap()) {
    process.exitCode = await relaunchWithMoreHeap();
  } else {
    stopWithLauncher();
    await createProgram().parseAsync();
  }
} catch (error) {
  process.exitCode = explain(error);
}

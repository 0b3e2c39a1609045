import { type Command, Option } from 'commander';
import type { AttachOptions, ExportOptions, ImportOptions } from '../policy/store/commands';
import { hideUrlsInUsageErrors, refuseStrayUrl } from '../policy/store/stray-url';

export function withStore(command: Command): Command {
  return hideUrlsInUsageErrors(command)
    .hook('preAction', refuseStrayUrl)
    .addOption(
      new Option('--url <url>', 'the PostgreSQL database (default: DATABASE_URL)').conflicts(
        'folder',
      ),
    )
    .option('--folder <dir>', "PGlite's folder (default, with no URL: .authzctx-store)")
    .option('--schema <name>', "the schema of the store's tables (default: authzctx)");
}

function withChange(command: Command): Command {
  return withStore(command)
    .option('--dry-run', 'show who would gain and lose what, and save nothing')
    .option('--fail-on-widen', 'exit 1 and save nothing if anyone may gain access')
    .option('--actor <id>', 'who to name in the history (default: cli:USER)')
    .option('--reason <text>', 'why, for the history')
    .option('--json', 'print JSON');
}

export function registerStoreCommands(policy: Command): void {
  withChange(
    policy
      .command('import')
      .description('put a policy file into the store, all or nothing')
      .argument('<file>', 'the policy file; - is standard input')
      .option('--replace', 'also remove what the file leaves out'),
  ).action(async (file: string, options: ImportOptions) => {
    const { runImport } = await import('../policy/store/commands');
    process.exitCode = await runImport(file, options);
  });

  withStore(
    policy
      .command('export')
      .description('print the store as a policy file')
      .option('--out <file>', 'write a new file, not standard output'),
  ).action(async (options: ExportOptions) => {
    const { runExport } = await import('../policy/store/commands');
    process.exitCode = await runExport(options);
  });

  const descriptions = { attach: 'give a policy to', detach: 'take a policy from' };
  for (const op of ['attach', 'detach'] as const) {
    withChange(
      policy
        .command(op)
        .description(`${descriptions[op]} principals in the store, all or nothing`)
        .argument('<policy>', "the policy's name")
        .argument('[principal...]', 'such as operator:42')
        .option(
          '--from <file>',
          'a file with one principal on each line; - is standard input',
          (file: string, earlier: string[] = []) => [...earlier, file],
        ),
    ).action(async (name: string, principals: string[], options: AttachOptions) => {
      const { runAttach } = await import('../policy/store/commands');
      process.exitCode = await runAttach(op, name, principals, options);
    });
  }
}

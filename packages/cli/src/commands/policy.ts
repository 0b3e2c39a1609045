import { type Command, Option } from 'commander';
import type { DiffOptions } from '../policy/diff';
import type { ExplainOptions } from '../policy/explain';
import { hideUrlsInUsageErrors } from '../policy/store/stray-url';
import type { SuggestOptions } from '../policy/suggest';
import type { ValidateOptions } from '../policy/validate';
import { registerStoreCommands } from './policy-store';

export function registerPolicy(program: Command): void {
  const policy = program
    .command('policy')
    .description('check policy files, and manage the policy store');
  hideUrlsInUsageErrors(policy);

  policy
    .command('validate')
    .description('check a policy file, and that the application declares its actions')
    .argument('<file>', 'the policy file')
    .addOption(
      new Option('--project <dir>', 'the application (default: the one around the file)').conflicts(
        'actions',
      ),
    )
    .option('--no-actions', 'check only the form of the file')
    .action(async (file: string, options: ValidateOptions) => {
      const { runValidate } = await import('../policy/validate');
      process.exitCode = await runValidate(file, options);
    });

  policy
    .command('explain')
    .description('say why a principal is allowed or denied an action; exits 0 only if allowed')
    .argument('<file>', 'the policy file')
    .argument('<principal>', 'such as operator:42')
    .argument('<action>', 'such as Contract:read')
    .option('--resource <id>', 'ask about one resource')
    .option('--fields <json>', "the resource's fields, for conditions")
    .option('--attributes <json>', "the principal's attributes")
    .option('--policy <name...>', 'the names that the application gives to setPrincipal')
    .option('--json', 'print JSON')
    .action(async (file: string, principal: string, action: string, options: ExplainOptions) => {
      const { runExplain } = await import('../policy/explain');
      process.exitCode = runExplain(file, principal, action, options);
    });

  policy
    .command('diff')
    .description('say who gains and loses what between two policy files')
    .argument('<old>', 'the policy file before the change')
    .argument('<new>', 'the policy file after it')
    .option('--fail-on-widen', 'exit 1 if anyone may gain access')
    .option('--json', 'print JSON')
    .action(async (oldFile: string, newFile: string, options: DiffOptions) => {
      const { runDiff } = await import('../policy/diff');
      process.exitCode = runDiff(oldFile, newFile, options);
    });

  policy
    .command('suggest')
    .description('propose the least-privilege policies that let logged traffic through')
    .argument('<log...>', 'decision records as JSON Lines; - is standard input')
    .option('--base <file>', 'keep these policies, and add only what they lack')
    .option('--out <file>', 'write a new file, not standard output')
    .option('--accept-changes', 'also grant what an enforced check refused or limited')
    .action(async (logs: string[], options: SuggestOptions) => {
      const { runSuggest } = await import('../policy/suggest');
      process.exitCode = await runSuggest(logs, options);
    });

  registerStoreCommands(policy);
}

import { type Command, Option } from 'commander';
import type { RoutesOptions } from '../routes/run';

export function registerRoutes(program: Command): void {
  program
    .command('routes')
    .description('infer what each endpoint needs, and write the route manifest')
    .argument('[dir]', 'the project', '.')
    .option('--check', 'write nothing; fail on a stale manifest or an unprotected endpoint')
    .option('--json', 'write nothing; print the manifest')
    .addOption(
      new Option('--explain <route-or-action>', 'write nothing; show the call paths').conflicts([
        'check',
        'json',
      ]),
    )
    .option('--policies <file>', 'the policy file for the table (default: authz/policies.json)')
    .action(async (dir: string, options: RoutesOptions) => {
      const { runRoutes } = await import('../routes/run');
      process.exitCode = await runRoutes(dir, options);
    });
}

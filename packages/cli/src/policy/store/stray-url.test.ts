import { Command } from 'commander';
import { expect, test } from 'vitest';
import { registerConsole } from '../../commands/console';
import { registerPolicy } from '../../commands/policy';

const url = "postgres://user:secret'secret@127.0.0.1:1/app";

async function failureOf(args) {
  let printed = '';
  const program = new Command()
    .exitOverride()
    .configureOutput({ writeErr: (text) => (printed += text) });
  registerPolicy(program);
  registerConsole(program);
  const error = await program.parseAsync(args, { from: 'user' }).catch((thrown) => thrown);
  return printed || error.message;
}

test.each([
  [['console', url], /after --url/],
  [['console', '--folder', url], /after --url/],
  [['console', `--ulr=${url}`], /unknown option '--ulr=postgres:\/\/…'/],
  [['policy', 'import', url], /after --url/],
  [['policy', 'attach', 'Writer', 'user:1', url], /after --url/],
  [['policy', 'attach', 'Writer', 'user:1', `DATABASE_URL=${url}`], /after --url/],
  [['policy', 'detach', 'Writer', '--from', url], /after --url/],
  [['policy', `--url=${url}`, 'export'], /unknown option/],
  [['policy', 'validate', 'a.json', `--url=${url}`], /unknown option/],
  [['policy', 'export', '--url', url], /postgres:\/\/127.0.0.1:1\/app: connect/],
])('%j prints no password', async (args, message) => {
  const failure = await failureOf(args);
  expect(failure).toMatch(message);
  expect(failure).not.toContain('secret');
});

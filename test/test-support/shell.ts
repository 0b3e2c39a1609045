import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function writeFiles(dir: string, files: Record<string, string | object>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    const isText = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(dir, name), isText ? content : `${JSON.stringify(content, null, 2)}\n`);
  }
}

/** A user's shell: `npm test` would otherwise lend every command this checkout's tools. */
export function outsideEnvironment() {
  const path = process.env.PATH!.split(':').filter((entry) => !entry.includes('node_modules/.bin'));
  return {
    ...process.env,
    PATH: path.join(':'),
    NODE_ENV: undefined,
    NODE_PATH: undefined,
    NO_COLOR: '1',
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
  };
}

/** Rejects, with all that was printed, unless the command ends with `exitCode`. */
export async function run(cwd: string, command: string[], { exitCode = 0, env = {} } = {}) {
  const child = spawn(command[0], command.slice(1), {
    cwd,
    env: { ...outsideEnvironment(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const printed = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (printed.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (printed.stderr += text));
  const [status, signal] = await once(child, 'close');
  if (status !== exitCode) {
    const output = printed.stdout + printed.stderr;
    throw new Error(`${command.join(' ')} ended with ${status ?? signal}:\n${output}`);
  }
  return printed;
}

export async function commitAll(dir: string) {
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  await run(dir, ['git', 'init', '--quiet']);
  await run(dir, ['git', 'add', '--all']);
  await run(dir, ['git', ...settings.flatMap((pair) => ['-c', pair]), 'commit', '-qm', 'Snapshot']);
}

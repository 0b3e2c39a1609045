import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

// An outer `npm install -g` or `npm pack --dry-run` hands these down to the scripts it runs.
const OUTER_FLAGS =
  /^npm_config_(global|location|dry_run|json|pack_destination|workspaces?|local_prefix)$/i;

/** Runs npm, by default in the checkout, and throws with its output when it fails. */
export function npm(args, { cwd = ROOT, env: added } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !OUTER_FLAGS.test(name));
  const env = { ...Object.fromEntries(inherited), ...added };
  const shell = process.platform === 'win32';
  const result = spawnSync('npm', args, { cwd, env, shell, encoding: 'utf8' });
  if (result.status !== 0) {
    const cause = result.error?.message ?? result.stdout + result.stderr;
    throw new Error(`npm ${args.join(' ')} failed:\n${cause}`);
  }
}

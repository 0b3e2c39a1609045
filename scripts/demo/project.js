import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SAMPLE = join(ROOT, 'fixtures/billing-legacy');
const GENERATED = new Set(['node_modules', 'dist', 'data']);

export const ENVIRONMENT = {
  ...process.env,
  AUTHZ_MODE: undefined,
  VITEST: undefined,
  FORCE_COLOR: undefined,
  NO_COLOR: '1',
  // Installing this repository has already put the sample's dependencies in npm's cache.
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

/** A working copy of the sample, and the commands a user would run in it. */
export class Project {
  constructor(dir) {
    this.dir = dir;
  }

  copySample() {
    cpSync(SAMPLE, this.dir, { recursive: true, filter: (path) => !GENERATED.has(basename(path)) });
  }

  path(file) {
    return join(this.dir, file);
  }

  read(file) {
    return readFileSync(this.path(file), 'utf8');
  }

  write(file, text) {
    mkdirSync(dirname(this.path(file)), { recursive: true });
    writeFileSync(this.path(file), text);
  }

  replace(file, before, after) {
    const parts = this.read(file).split(before);
    if (parts.length !== 2) {
      throw new Error(`${file} should hold this once, not ${parts.length - 1} times:\n${before}`);
    }
    this.write(file, parts.join(after));
  }

  npm(args) {
    return this.#run('npm', args, { shell: process.platform === 'win32' });
  }

  node(script, args, options) {
    return this.#run(process.execPath, [script, ...args], options);
  }

  authzctx(args, options) {
    return this.node(join(ROOT, 'bin/authzctx.js'), args, options);
  }

  tsc(args) {
    return this.node('node_modules/typescript/bin/tsc', args);
  }

  /** Rejects, with everything the command printed, unless it ends with `exitCode`. */
  async #run(command, args, { exitCode = 0, shell = false, env } = {}) {
    const child = spawn(command, args, {
      cwd: this.dir,
      env: { ...ENVIRONMENT, ...env },
      shell,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const stop = () => child.kill();
    process.prependListener('exit', stop);

    const printed = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
    }
    const [status, signal] = await once(child, 'close').finally(() => process.off('exit', stop));
    const output = printed.stdout + printed.stderr;
    if (status !== exitCode) {
      const line = [basename(command), ...args].join(' ');
      throw new Error(`\`${line}\` ended with ${status ?? signal}, not ${exitCode}:\n${output}`);
    }
    return { status, stdout: printed.stdout, output };
  }
}

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { foldersUpFrom, readManifest } from './manifest';

const LOCK_FILES = [
  ['pnpm-lock.yaml', 'pnpm'],
  ['pnpm-workspace.yaml', 'pnpm'],
  ['yarn.lock', 'yarn'],
  ['package-lock.json', 'npm'],
  ['npm-shrinkwrap.json', 'npm'],
  ['bun.lock', 'bun'],
  ['bun.lockb', 'bun'],
] as const;

export function detectPackageManager(packageDir: string): string {
  for (const folder of foldersUpFrom(packageDir)) {
    const name =
      readManifest(folder)?.packageManager?.split('@')[0] ??
      LOCK_FILES.find(([file]) => existsSync(join(folder, file)))?.[1];
    if (name) return name;
    if (existsSync(join(folder, '.git'))) break;
  }
  return 'npm';
}

function isClassicYarn(packageDir: string): boolean {
  return run('yarn', ['--version'], packageDir).trim().startsWith('1.');
}

function addArguments(name: string, packageDir: string, spec: string): string[] {
  switch (name) {
    case 'npm':
      // An audit sends package names to the registry. NODE_ENV=production would prune dev packages.
      return ['install', '--save', '--save-prod', '--include=dev', '--no-audit', '--no-fund', spec];
    case 'pnpm': {
      const isRoot = existsSync(join(packageDir, 'pnpm-workspace.yaml'));
      return ['add', '--save-prod', ...(isRoot ? ['--workspace-root'] : []), spec];
    }
    case 'yarn':
      return ['add', ...(isClassicYarn(packageDir) ? ['--ignore-workspace-root-check'] : []), spec];
    default:
      throw new UserError(`init can drive npm, pnpm and yarn, and this project uses ${name}.`);
  }
}

function run(command: string, args: readonly string[], cwd: string): string {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    cwd,
    encoding: 'utf8',
    maxBuffer: Infinity,
    shell: process.platform === 'win32',
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  if (status === 0) return stdout;
  const missing = (error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT';
  const cause = missing ? `${command} is not on the PATH.` : (error?.message ?? stdout + stderr);
  throw new UserError(`"${[command, ...args].join(' ')}" failed:\n${cause.trim()}`);
}

export function addDependency(manager: string, packageDir: string, spec: string): void {
  const args = addArguments(manager, packageDir, spec);
  try {
    run(manager, args, packageDir);
  } catch (error) {
    // A project whose own peer ranges conflict can only have been installed this way.
    if (manager !== 'npm' || !(error as Error).message.includes('ERESOLVE')) throw error;
    run(manager, [...args, '--legacy-peer-deps'], packageDir);
  }
}

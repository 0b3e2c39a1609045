import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '@authzctx/analysis';
import { foldersUpFrom, isInstalled, readManifest } from './manifest';
import { addDependency, detectPackageManager } from './package-manager';

export const TARBALL_FOLDER = '.authzctx';
const CARRIED_NAME = /^authzctx-([a-z]+)-(.+)\.tgz$/;
const COPY_NAME = /^authzctx-[a-z]+-(.+)-[0-9a-f]{8}\.tgz$/;

export interface Tarball {
  /** The package's name after `@authzctx/`. */
  readonly name: string;
  readonly version: string;
  readonly bytes: Buffer;
}

export interface InstallPlan {
  readonly packageName: string;
  readonly action: 'install' | 'current' | 'newer';
  readonly packageDir: string;
  readonly manager: string;
  readonly tarball: Tarball;
  /** Where the copy goes, from the package. */
  readonly path: string;
  /** What package.json names now. */
  readonly declared: string | undefined;
}

/** A packed package that the build put in this package's dist folder. */
export function carriedTarball(name: string): Tarball {
  const here = dirname(fileURLToPath(import.meta.url));
  const home = foldersUpFrom(here).find((folder) => readManifest(folder)?.name === 'authzctx');
  const dist = join(home ?? here, 'dist');
  for (const file of existsSync(dist) ? readdirSync(dist) : []) {
    const [, found, version = ''] = CARRIED_NAME.exec(file) ?? [];
    if (found === name) return { name, version, bytes: readFileSync(join(dist, file)) };
  }
  throw new UserError(`${dist} holds no packed ${name}. Build or reinstall authzctx.`);
}

/** The file name, when `spec` points at a copy that `init` made. */
function copyNamedBy(spec: string | undefined): string | undefined {
  const [, folder, name = ''] = /^file:(?:\.\/)?([^/]+)\/([^/]+)$/.exec(spec ?? '') ?? [];
  return folder === TARBALL_FOLDER && COPY_NAME.test(name) ? name : undefined;
}

function isLater(version: string, other: string): boolean {
  const [a = '', b = ''] = [version, other].map((text) => text.split('-')[0]);
  return a.localeCompare(b, 'en', { numeric: true }) > 0;
}

const packageAround = (dir: string): string | undefined =>
  foldersUpFrom(dir).find((folder) => readManifest(folder));

/** Whether an earlier `init` added this package, which a later one must keep up to date. */
export function wasAdded(dir: string, name: string): boolean {
  const packageDir = packageAround(dir);
  return (
    !!packageDir && !!copyNamedBy(readManifest(packageDir)?.dependencies?.[`@authzctx/${name}`])
  );
}

export function planInstall(dir: string, tarball: Tarball): InstallPlan {
  const packageName = `@authzctx/${tarball.name}`;
  const packageDir = packageAround(dir);
  if (!packageDir) {
    throw new UserError(`There is no package.json in or above ${dir} to add ${packageName} to.`);
  }
  // Package managers cache a tarball by its path, so other content must have another name.
  const hash = createHash('sha256').update(tarball.bytes).digest('hex').slice(0, 8);
  const name = `authzctx-${tarball.name}-${tarball.version}-${hash}.tgz`;
  const declared = readManifest(packageDir)?.dependencies?.[packageName];
  const copy = copyNamedBy(declared);

  let action: InstallPlan['action'] = 'install';
  if (copy && existsSync(join(packageDir, TARBALL_FOLDER, copy))) {
    if (isLater(COPY_NAME.exec(copy)?.[1] ?? '', tarball.version)) action = 'newer';
    else if (copy === name && isInstalled(packageDir, packageName)) action = 'current';
  }
  const manager = detectPackageManager(packageDir);
  const path = `${TARBALL_FOLDER}/${name}`;
  return { packageName, action, packageDir, manager, tarball, path, declared };
}

export function installCarried({
  packageName,
  packageDir,
  manager,
  tarball,
  path,
  declared,
}: InstallPlan): void {
  const folder = join(packageDir, TARBALL_FOLDER);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(packageDir, path), tarball.bytes);
  // The usual .gitignore of a Node project has *.tgz in it.
  const gitignore = join(folder, '.gitignore');
  if (!existsSync(gitignore)) writeFileSync(gitignore, '!*.tgz\n');

  const spec = `${packageName}@file:${path}`;
  try {
    addDependency(manager, packageDir, spec);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(
      `${error.message}\n${packageName} is not installed. Run init again once that is fixed, ` +
        `or add "${spec}" the way you add other dependencies.`,
    );
  }
  const older = copyNamedBy(declared);
  if (older && !path.endsWith(older)) rmSync(join(folder, older), { force: true });
}

export function isIgnoredByGit({ packageDir, path }: InstallPlan): boolean {
  return spawnSync('git', ['check-ignore', '--quiet', path], { cwd: packageDir }).status === 0;
}

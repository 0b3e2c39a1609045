import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '@authzctx/analysis';
import { foldersUpFrom, isRuntimeInstalled, readManifest, RUNTIME } from './manifest';
import { addDependency, detectPackageManager } from './package-manager';

export const TARBALL_FOLDER = '.authzctx';
const CARRIED_NAME = /^authzctx-runtime-(.+)\.tgz$/;
const COPY_NAME = /^authzctx-runtime-(.+)-[0-9a-f]{8}\.tgz$/;

export interface Tarball {
  readonly version: string;
  readonly bytes: Buffer;
}

export interface RuntimePlan {
  readonly action: 'install' | 'current' | 'newer';
  readonly packageDir: string;
  readonly manager: string;
  readonly tarball: Tarball;
  /** Where the copy goes, from the package. */
  readonly path: string;
  /** What package.json names now. */
  readonly declared: string | undefined;
}

/** The packed runtime that the build put in this package's dist folder. */
export function carriedTarball(): Tarball {
  const here = dirname(fileURLToPath(import.meta.url));
  const home = foldersUpFrom(here).find((folder) => readManifest(folder)?.name === 'authzctx');
  const dist = join(home ?? here, 'dist');
  for (const name of existsSync(dist) ? readdirSync(dist) : []) {
    const version = CARRIED_NAME.exec(name)?.[1];
    if (version) return { version, bytes: readFileSync(join(dist, name)) };
  }
  throw new UserError(`${dist} holds no packed runtime. Build or reinstall authzctx.`);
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

export function planRuntime(dir: string, tarball: Tarball): RuntimePlan {
  const packageDir = foldersUpFrom(dir).find((folder) => readManifest(folder));
  if (!packageDir) {
    throw new UserError(`There is no package.json in or above ${dir} to add ${RUNTIME} to.`);
  }
  // Package managers cache a tarball by its path, so other content must have another name.
  const hash = createHash('sha256').update(tarball.bytes).digest('hex').slice(0, 8);
  const name = `authzctx-runtime-${tarball.version}-${hash}.tgz`;
  const declared = readManifest(packageDir)?.dependencies?.[RUNTIME];
  const copy = copyNamedBy(declared);

  let action: RuntimePlan['action'] = 'install';
  if (copy && existsSync(join(packageDir, TARBALL_FOLDER, copy))) {
    if (isLater(COPY_NAME.exec(copy)?.[1] ?? '', tarball.version)) action = 'newer';
    else if (copy === name && isRuntimeInstalled(packageDir)) action = 'current';
  }
  const manager = detectPackageManager(packageDir);
  return { action, packageDir, manager, tarball, path: `${TARBALL_FOLDER}/${name}`, declared };
}

export function installRuntime({
  packageDir,
  manager,
  tarball,
  path,
  declared,
}: RuntimePlan): void {
  const folder = join(packageDir, TARBALL_FOLDER);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(packageDir, path), tarball.bytes);
  // The usual .gitignore of a Node project has *.tgz in it.
  const gitignore = join(folder, '.gitignore');
  if (!existsSync(gitignore)) writeFileSync(gitignore, '!*.tgz\n');

  const spec = `${RUNTIME}@file:${path}`;
  try {
    addDependency(manager, packageDir, spec);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(
      `${error.message}\nThe runtime is not installed. Run init again once that is fixed, ` +
        `or add "${spec}" the way you add other dependencies.`,
    );
  }
  const older = copyNamedBy(declared);
  if (older && !path.endsWith(older)) rmSync(join(folder, older), { force: true });
}

export function isIgnoredByGit({ packageDir, path }: RuntimePlan): boolean {
  return spawnSync('git', ['check-ignore', '--quiet', path], { cwd: packageDir }).status === 0;
}

// A subject is a project in a temporary folder, ready to be measured.
import {
  constants,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { ROOT } from '../../scripts/build/npm.js';
import { BenchError } from '../support/error.js';
import { measure } from '../support/measure.js';
import { AUTHZCTX } from './commands.js';
import { generateBackEnd, PACKAGES, TSCONFIG } from './generate/index.js';

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, statSync(target).isDirectory() ? 'junction' : 'file');
}

/** Runs the real `init`, in a package with no other dependency so that it needs no network. */
async function init(dir, scratch) {
  write(join(dir, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  const env = { npm_config_offline: 'true', npm_config_update_notifier: 'false' };
  await measure([AUTHZCTX, 'init', '--yes'], { cwd: dir, scratch, env });
}

export async function generatedSubject(size, seed, scratch) {
  const dir = join(scratch, `generated-${size}`);
  const { files, ...counts } = generateBackEnd(size, seed);
  write(join(dir, 'tsconfig.json'), JSON.stringify(TSCONFIG, null, 2));
  await init(dir, scratch);
  for (const name of [...PACKAGES, 'typescript']) {
    link(join(ROOT, 'node_modules', name), join(dir, 'node_modules', name));
  }
  for (const [file, text] of files) write(join(dir, file), text);
  return {
    label: `${size} files`,
    dir,
    scratch,
    expected: { fileCount: size, ...counts },
    originalOf: (file) => files.get(file),
  };
}

const isWithin = (folder, path) => (path + sep).startsWith(folder + sep);

/** No link in the copy may lead to the original's sources: a migration writes through links. */
function copyProject(source, dir) {
  const links = [];
  const copy = (from, to, above) => {
    const real = realpathSync(from);
    if (!statSync(real).isDirectory()) return copyFileSync(real, to, constants.COPYFILE_FICLONE);
    if (above.includes(real)) return;
    mkdirSync(to, { recursive: true });
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const [path, copied] = [join(real, entry.name), join(to, entry.name)];
      if (entry.name === '.git' || !existsSync(path)) continue;
      if (entry.isSymbolicLink() && isWithin(source, realpathSync(path))) {
        links.push([join(dir, relative(source, realpathSync(path))), copied]);
      } else if (entry.isSymbolicLink() || entry.isFile() || entry.isDirectory()) {
        copy(path, copied, [...above, real]);
      }
    }
  };
  copy(source, dir, []);
  for (const [target, path] of links) if (existsSync(target)) link(target, path);
}

/** The packages that a project gets from a folder above it, as in a workspace. */
function packagesAbove(dir) {
  const parent = dirname(dir);
  if (parent === dir) return undefined;
  const packages = join(parent, 'node_modules');
  return existsSync(packages) ? packages : packagesAbove(parent);
}

export async function copiedSubject(given, scratch) {
  if (!existsSync(join(given, 'tsconfig.json'))) {
    throw new BenchError(`--project takes a folder with a tsconfig.json, and ${given} has none.`);
  }
  const source = realpathSync(given);
  if (isWithin(source, scratch)) throw new BenchError(`${given} holds the temporary folder.`);
  const [dir, installed] = [join(scratch, 'copy'), join(scratch, 'installed')];
  copyProject(source, dir);
  await init(installed, scratch);
  const hoisted = packagesAbove(source);
  if (hoisted) link(hoisted, join(scratch, 'node_modules'));
  const runtime = 'node_modules/@authzctx/runtime';
  rmSync(join(dir, runtime), { recursive: true, force: true });
  cpSync(join(installed, runtime), join(dir, runtime), { recursive: true });
  return {
    label: basename(source),
    dir,
    scratch,
    expected: undefined,
    originalOf: (file) => readFileSync(join(source, file)),
  };
}

/** Takes back a migration, given the `files` of its report. */
export function restore({ dir, originalOf }, files) {
  for (const { file, created } of files) {
    if (created) rmSync(join(dir, file));
    else writeFileSync(join(dir, file), originalOf(file));
  }
}

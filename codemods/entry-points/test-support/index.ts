import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { createAnalysis, findConfig, findEntryPoints } from '@authzctx/analysis';
import { build } from 'esbuild';
import ts from 'typescript';
import { afterAll, expect } from 'vitest';
import { loadProject } from '../../../packages/cli/src/project';
import { tempFolder } from '../../../packages/cli/src/project/test-support';
import { LIBRARY_MODULES } from '../../../test/libraries';
import { errorsOf } from '../../repositories/test-support/migrate';
import { migrateEntryPoints } from '..';

const ROOT = join(import.meta.dirname, '../../..');

export const COMPILER_OPTIONS = {
  strict: true,
  target: 'es2022',
  module: 'preserve',
  types: ['node'],
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};

/** `user:admin` and `user:1` may do everything, `user:reader` and `user:2` may read. */
export const POLICIES = {
  version: 1,
  policies: {
    Admin: { statements: [{ effect: 'allow', actions: ['*'] }] },
    ReadOnly: { statements: [{ effect: 'allow', actions: ['*:read'] }] },
  },
  attachments: {
    'user:admin': ['Admin'],
    'user:1': ['Admin'],
    'user:reader': ['ReadOnly'],
    'user:2': ['ReadOnly'],
  },
};

let modules: string | undefined;

/** The test libraries, and then the workspace's own packages, in one folder of links. */
function sharedModules(): string {
  if (modules) return modules;
  modules = join(tempFolder({}), 'node_modules');
  for (const from of [LIBRARY_MODULES, join(ROOT, 'node_modules')]) {
    const names = readdirSync(from)
      .filter((name) => !name.startsWith('.') && !name.includes('authzctx'))
      .flatMap((name) =>
        name.startsWith('@') ? readdirSync(join(from, name)).map((one) => `${name}/${one}`) : name,
      );
    for (const name of names.filter((one) => !existsSync(join(modules, one)))) {
      mkdirSync(dirname(join(modules, name)), { recursive: true });
      if (existsSync(join(from, name))) symlinkSync(join(from, name), join(modules, name));
    }
  }
  return modules;
}

/** A project on disk that resolves the real libraries. */
export function fixture(files: Record<string, string>): string {
  const dir = tempFolder({
    'package.json': '{ "name": "app" }',
    'tsconfig.json': JSON.stringify({ compilerOptions: COMPILER_OPTIONS }),
    ...files,
  });
  symlinkSync(sharedModules(), join(dir, 'node_modules'));
  return dir;
}

function load(dir: string) {
  const { config } = findConfig(dir);
  return { config, project: loadProject(dir, config) };
}

const ownErrorsOf = (project) =>
  errorsOf(project).filter((error) => !error.includes("'@authzctx/manage/file'"));

/** The entry points of a fixture. `options.frameworks` replaces the built-in list. */
export function find(files: Record<string, string>, options = {}) {
  const { config, project } = load(fixture(files));
  const analysis = createAnalysis(project.ts, project.program, config);
  return findEntryPoints(analysis, project.sourceFiles, options);
}

/**
 * Migrates a fixture that compiles, writes the result, and checks that it compiles and that a
 * second run changes nothing. `options.frameworks` and `options.wirings` replace the built-in lists.
 */
export function migrate(before: Record<string, string>, options = {}) {
  const dir = fixture({ 'authz/policies.json': JSON.stringify(POLICIES), ...before });
  const { config, project } = load(dir);
  expect(ownErrorsOf(project)).toEqual([]);
  const result = migrateEntryPoints(project, { config, ...options });
  const files = { ...before };
  for (const { fileName, after } of result.changes) {
    files[relative(dir, fileName)] = after;
    mkdirSync(dirname(fileName), { recursive: true });
    writeFileSync(fileName, after);
  }
  expect(ownErrorsOf(result.project)).toEqual([]);
  const again = migrateEntryPoints(result.project, { config, ...options });
  expect(again.changes).toEqual([]);
  return {
    ...{ dir, files, result, again },
    /** Reasons, by name. */
    left: Object.fromEntries(result.left.map(({ name, reason }) => [name, reason])),
    /** Each as `reason: actions`, or `reason: bypass`. */
    exceptions: result.exceptions.map(
      ({ reason, actions }) => `${reason}: ${actions?.join(' ') ?? 'bypass'}`,
    ),
    run: (entry = 'src/main.ts', env = {}) => run(dir, entry, env),
    start: (entry = 'src/main.ts', env = {}, ready = /\d{4,5}/) => start(dir, entry, env, ready),
  };
}

const children = new Set<ReturnType<typeof spawn>>();
afterAll(() => children.forEach((child) => child.kill('SIGKILL')));

/** TypeScript compiles the project's files, for its decorators. The runtime comes from source. */
export async function bundle(dir: string, entry: string): Promise<string> {
  const isEsm = JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8')).type === 'module';
  const outfile = join(dir, '.run', entry.replace(/\.\w+$/, isEsm ? '.mjs' : '.cjs'));
  const { compilerOptions } = JSON.parse(readFileSync(join(dir, 'tsconfig.json'), 'utf8'));
  const setup = (plugin): void => {
    plugin.onResolve({ filter: /^@authzctx\// }, ({ path }) => {
      const [, name, ...subpath] = path.split('/');
      return { path: join(ROOT, 'packages', name, 'src', ...subpath, 'index.ts') };
    });
    plugin.onLoad({ filter: /\.tsx?$/ }, ({ path }) => {
      if (!path.startsWith(dir)) return undefined;
      const { outputText } = ts.transpileModule(readFileSync(path, 'utf8'), {
        fileName: path,
        compilerOptions: { ...compilerOptions, module: 'preserve', moduleResolution: 'bundler' },
      });
      return { contents: outputText, loader: 'jsx' };
    });
  };
  await build({
    ...{ entryPoints: [join(dir, entry)], outfile, bundle: true, packages: 'external' },
    ...{ platform: 'node', format: isEsm ? 'esm' : 'cjs', keepNames: true, logLevel: 'silent' },
    plugins: [{ name: 'sources', setup }],
  });
  return outfile;
}

async function launch(dir: string, entry: string, env: object) {
  const child = spawn(process.execPath, [await bundle(dir, entry)], {
    cwd: dir,
    env: { PATH: process.env.PATH, ...env },
  });
  children.add(child);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => (output.stdout += chunk));
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  const ended = new Promise((resolve) => child.on('close', resolve));
  return { child, output, ended };
}

/** Runs a file in a process of its own, to its end. Pass `{ AUTHZ_MODE: 'enforce' }` to enforce. */
export async function run(dir: string, entry = 'src/main.ts', env = {}) {
  const { output, ended } = await launch(dir, entry, env);
  return { code: await ended, ...output };
}

/** Starts a server, and waits until it prints `ready`: by default, its port. */
export async function start(dir: string, entry = 'src/main.ts', env = {}, ready = /\d{4,5}/) {
  const { child, output, ended } = await launch(dir, entry, env);
  const printed = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', () => {
      const match = ready.exec(output.stdout);
      if (match) resolve(match[0]);
    });
    void ended.then(() => reject(new Error(`It ended early:\n${output.stdout}${output.stderr}`)));
  });
  const stop = () => (child.kill('SIGKILL'), ended);
  return { printed, url: `http://127.0.0.1:${printed}`, output, child, stop };
}

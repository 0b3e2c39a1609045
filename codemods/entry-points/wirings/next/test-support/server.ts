import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { build } from 'esbuild';
import { afterAll } from 'vitest';
import { LIBRARY_MODULES } from '../../../../../test/libraries';

const ROOT = join(import.meta.dirname, '../../../../..');
const ENTRIES = { runtime: ['.', 'next', 'guard'], manage: ['file'] };

/** Installs the packages as they are published: each subpath is a bundle, and so a copy. */
async function install(dir: string): Promise<void> {
  const modules = join(dir, 'node_modules');
  for (const [name, entries] of Object.entries(ENTRIES)) {
    const [from, to] = [join(ROOT, 'packages', name), join(modules, '@authzctx', name)];
    cpSync(join(from, 'package.json'), join(to, 'package.json'));
    await build({
      entryPoints: entries.map((entry) => join(from, 'src', entry, 'index.ts')),
      ...{ outbase: join(from, 'src'), outdir: join(to, 'dist/esm'), tsconfigRaw: {} },
      ...{
        bundle: true,
        external: ['@authzctx/*'],
        mainFields: ['module'],
        platform: 'node',
        format: 'esm',
      },
      outExtension: { '.js': '.mjs' },
    });
  }
  for (const edge of ['runtime/guard/edge.mjs', 'manage/file/edge.mjs']) {
    cpSync(join(ROOT, 'packages', edge), join(modules, '@authzctx', edge));
  }
}

function next(dir: string, command: string[], env: object) {
  const child = spawn(process.execPath, [join(LIBRARY_MODULES, 'next/dist/bin/next'), ...command], {
    cwd: dir,
    env: { PATH: process.env.PATH, NEXT_TELEMETRY_DISABLED: '1', NO_COLOR: '1', ...env },
  });
  const log = { text: '' };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => (log.text += chunk));
  }
  return { child, log, ended: once(child, 'close') };
}

const copies: string[] = [];
afterAll(() => copies.forEach((dir) => rmSync(dir, { recursive: true, force: true })));

/** Builds a migrated fixture beside the libraries, since Turbopack follows no link out of its root. */
export async function nextBuild(fixture: string, env: object) {
  const root = dirname(LIBRARY_MODULES);
  const dir = mkdtempSync(join(root, '.next-app-'));
  copies.push(dir);
  cpSync(fixture, dir, { recursive: true, filter: (path) => basename(path) !== 'node_modules' });
  await install(dir);
  // The harness has checked the types.
  const config = { typescript: { ignoreBuildErrors: true }, turbopack: { root } };
  writeFileSync(join(dir, 'next.config.mjs'), `export default ${JSON.stringify(config)};`);
  const { log, ended } = next(dir, ['build'], env);
  if ((await ended)[0] !== 0) throw new Error(log.text);
  return { dir, printed: log.text };
}

export async function nextStart(dir: string, env: object) {
  const { child, log, ended } = next(dir, ['start', '-H', '127.0.0.1', '-p', '0'], env);
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', () => {
      const found = /(http:\/\/127\.0\.0\.1:\d+)[^]*Ready/.exec(log.text)?.[1];
      if (found) resolve(found);
    });
    void ended.then(() => reject(new Error(log.text)));
  });
  return { url, log, stop: () => (child.kill('SIGKILL'), ended) };
}

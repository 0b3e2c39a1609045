import { spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { build } from 'esbuild';
import { publint } from 'publint';
import { afterAll, beforeAll, expect, test } from 'vitest';
import manifest from '../package.json';
import { SAMPLE } from './test-support/documents';

const root = resolve(import.meta.dirname, '..');
const modules = join(root, '../../node_modules');
const project = mkdtempSync(join(tmpdir(), 'authzctx-manage-'));
const installed = join(project, 'node_modules', manifest.name);

function node(...args) {
  const env = { ...process.env, DATABASE_URL: undefined };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: project,
    env,
    encoding: 'utf8',
    timeout: 110_000,
  });
  expect(status, stdout + stderr).toBe(0);
  return stdout.trim();
}

// Only what the manifest declares is within the package's reach.
beforeAll(() => {
  node(join(root, 'scripts/build.mjs'), join(installed, 'dist'));
  cpSync(join(root, 'package.json'), join(installed, 'package.json'));
  cpSync(join(root, 'file'), join(installed, 'file'), { recursive: true });
  for (const name of [
    ...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
    '@types/node',
  ]) {
    mkdirSync(dirname(join(project, 'node_modules', name)), { recursive: true });
    symlinkSync(join(modules, name), join(project, 'node_modules', name), 'junction');
  }
}, 400_000);
afterAll(() => rmSync(project, { recursive: true }));

test('passes publint, and carries no runtime of its own', async () => {
  const { messages } = await publint({ pkgDir: installed, pack: false, level: 'warning' });
  expect(messages).toEqual([]);
  for (const entry of ['index', 'console/index']) {
    expect(readFileSync(join(installed, `dist/esm/${entry}.mjs`), 'utf8')).not.toMatch(
      /var (MemoryPolicyStore|AuthzIO) =/,
    );
  }
});

test('the file subpath loads no database, and works once an application has bundled it', async () => {
  writeFileSync(join(project, 'policies.json'), `// A comment\n${JSON.stringify(SAMPLE)}`);
  const { metafile } = await build({
    stdin: {
      contents: `console.log(require('@authzctx/manage/file').optionsFromEnvironment('policies.json').store.path)`,
      resolveDir: project,
    },
    ...{ bundle: true, platform: 'node', metafile: true, outfile: join(project, 'bundled.js') },
  });
  expect(Object.keys(metafile.inputs).filter((path) => /\/pg(lite)?\//.test(path))).toEqual([]);
  expect(node('bundled.js')).toMatch(/policies\.json$/);
});

test('with no set-up, CommonJS writes a store that ESM reads, and both end without closing it', () => {
  const write = `
    const { openPolicyStore } = require('@authzctx/manage');
    require('@authzctx/manage/console');
    console.log(Object.keys(require.cache).filter((path) => /[\\\\/](pg|pglite)[\\\\/]/.test(path)).length);
    openPolicyStore().then((store) => store.importDocument(${JSON.stringify(SAMPLE)}, { actor: 'a' }));`;
  expect(node('-e', write)).toBe('0');
  const read = `
    import { openPolicyStore } from '@authzctx/manage';
    import { createConsole } from '@authzctx/manage/console';
    console.log(JSON.stringify(await (await openPolicyStore()).exportDocument()));`;
  expect(JSON.parse(node('--input-type=module', '-e', read))).toEqual(SAMPLE);
  expect(readFileSync(join(project, '.authzctx-store/.gitignore'), 'utf8')).toBe('*\n');
});

test('its types are read by import and by require', () => {
  const use = `
    import { createAuthz } from '@authzctx/runtime';
    import { openPolicyStore } from '@authzctx/manage';
    import { createConsole } from '@authzctx/manage/console';
    openPolicyStore().then((store) => {
      createAuthz({ store });
      // @ts-expect-error a change needs an actor
      store.change({ edits: [] });
      // @ts-expect-error the console needs options
      createConsole();
    });`;
  for (const name of ['use.cts', 'use.mts']) writeFileSync(join(project, name), use);
  node(
    join(modules, 'typescript/bin/tsc'),
    ...'--noEmit --strict --lib es2022 --types node --module node16 use.cts use.mts'.split(' '),
  );
});

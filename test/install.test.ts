import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { packCopy, startScopeRegistry, tarballIn } from './test-support/packed';
import { commitAll, ROOT, run, writeFiles } from './test-support/shell';
import { shopEntryPoint, shopFiles } from './test-support/shop';

vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const work = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'authzctx-install-')));
const source = join(work, 'source');
const sources = { pack: '', git: `git+${pathToFileURL(source)}` };

const scopeRegistry = await startScopeRegistry();

const npx = (dir: string, line: string, exitCode = 0) =>
  run(dir, ['npx', '--no', '--', ...line.split(' ')], { exitCode });

beforeAll(async () => {
  sources.pack = await packCopy(source, work);
});

afterAll(() => {
  scopeRegistry.close();
  fs.rmSync(work, { recursive: true, force: true });
});

async function createShop(dir: string, files: Record<string, string | object>, tools: string[]) {
  writeFiles(dir, { ...files, '.npmrc': scopeRegistry.npmrc });
  await run(dir, ['npm', 'install', '--save-dev', ...tools]);
}

describe.each([
  { from: 'pack', type: 'module', typescript: '7', options: { module: 'nodenext' } },
  {
    from: 'git',
    type: 'commonjs',
    typescript: '4.7',
    options: { module: 'commonjs', moduleResolution: 'node' },
  },
] as const)('from $from, into a $type project on TypeScript $typescript', (setting) => {
  const dir = join(work, setting.from);
  const enforced = {
    adminWrite: 'placed',
    auditorRead: 30,
    auditorWrite: 'refused',
    stored: ['o-1'],
  };
  const runShop = async (cwd: string) =>
    JSON.parse((await run(cwd, ['node', 'out/main.js'])).stdout);

  beforeAll(() =>
    createShop(dir, shopFiles(setting.type, setting.options), [
      sources[setting.from],
      `typescript@${setting.typescript}`,
    ]),
  );

  test('check finds the repository before the runtime is there', async () => {
    const { stdout } = await npx(dir, 'authzctx check', 1);
    expect(stdout).toMatch(/findById[^]*save/);
  });

  test('init installs the runtime, and a second run changes nothing', async () => {
    const files = ['package.json', 'package-lock.json', 'authzctx.config.json'];
    const read = () => files.map((file) => fs.readFileSync(join(dir, file), 'utf8'));
    await npx(dir, 'authzctx init --yes');
    const first = read();
    expect(JSON.parse(first[0]).dependencies).toEqual({
      '@authzctx/runtime': expect.stringMatching(/^file:\.authzctx\/.+\.tgz$/),
    });
    await npx(dir, 'authzctx init --yes');
    expect(read()).toEqual(first);
  });

  test('migrate repositories leads to a clean check', async () => {
    const { stdout } = await npx(dir, 'authzctx migrate repositories');
    expect(stdout).toContain('Nothing is left for a person.');
    await npx(dir, 'authzctx check');
  });

  test('the result compiles with its own compiler and enforces a read-only role', async () => {
    writeFiles(dir, { 'src/main.ts': shopEntryPoint(setting.type) });
    expect((await npx(dir, 'tsc --version')).stdout).toContain(`Version ${setting.typescript}.`);
    await npx(dir, 'tsc');
    expect(await runShop(dir)).toEqual(enforced);
  });

  test('a clone installs for production with no network, and gets the runtime alone', async () => {
    const clone = `${dir}-clone`;
    await commitAll(dir);
    await run(work, ['git', 'clone', '--quiet', dir, clone]);
    await run(clone, ['npm', 'ci', '--omit=dev', '--offline', '--cache', `${dir}-empty-cache`]);
    const manifests = fs
      .readdirSync(join(clone, 'node_modules'), { recursive: true, encoding: 'utf8' })
      .filter((path) => /(^|node_modules\/)(@[^/]+\/)?[^/]+\/package\.json$/.test(path));
    expect(manifests).toEqual(['@authzctx/runtime/package.json']);
    expect(await runShop(clone)).toEqual(enforced);
    expect(scopeRegistry.asked).toEqual([]);
  });
});

describe('the packed plugin', () => {
  const dir = join(work, 'lint');
  const config = `defineConfig(authzctx.configs.recommended, {
  files: ['**/*.ts'],
  languageOptions: { parser: tseslint.parser, parserOptions: { projectService: true } },
});
`;
  const configs = {
    'eslint.config.mjs': `import authzctx from 'authzctx/eslint';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
export default ${config}`,
    'eslint.config.cjs': `const authzctx = require('authzctx/eslint');
const { defineConfig } = require('eslint/config');
const tseslint = require('typescript-eslint');
module.exports = ${config}`,
  };

  beforeAll(() => {
    const { devDependencies } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
    return createShop(dir, { ...shopFiles('module', { module: 'nodenext' }), ...configs }, [
      sources.pack,
      ...['eslint', 'typescript', 'typescript-eslint'].map((n) => `${n}@${devDependencies[n]}`),
    ]);
  });

  test.each(Object.keys(configs))('reports from %s', async (name) => {
    const { stdout } = await npx(dir, `eslint --config ${name} --format json src`, 1);
    expect(JSON.parse(stdout).flatMap((file: any) => file.messages)).toMatchObject([
      { ruleId: 'authzctx/require-scoped-return', line: 6 },
      { ruleId: 'authzctx/require-scoped-return', line: 10 },
    ]);
  });

  test('has types for both kinds of config', async () => {
    const flags = '--ignoreConfig --noEmit --strict --checkJs --skipLibCheck --module nodenext';
    const { stdout } = await npx(dir, `tsc ${flags} --listFiles ${Object.keys(configs).join(' ')}`);
    expect(stdout).toContain('authzctx/dist/eslint.d.ts');
    expect(stdout).toContain('authzctx/dist/eslint.d.cts');
  });
});

describe.each([
  ['authzctx', () => sources.pack],
  ['@authzctx/runtime', () => tarballIn(join(source, 'dist'))],
])('the package %s', (_name, tarball) => {
  const tool = (name: string) => join(ROOT, 'node_modules/.bin', name);

  test('passes publint', async () => {
    const { stdout } = await run(work, [tool('publint'), '--strict', '--level=warning', tarball()]);
    expect(stdout).toContain('All good');
  });

  test('passes are-the-types-wrong', async () => {
    const { stdout } = await run(work, [tool('attw'), '--no-definitely-typed', tarball()]);
    expect(stdout).toContain('No problems found');
  });
});

import { readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { inlineConsoleAssets } from '../../packages/manage/src/console/assets/build.mjs';
import { ROOT } from './npm.js';

const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** A package that is only a dev dependency, `typescript` above all, is not there for a user. */
const declaredPackagesOnly = {
  name: 'declared-packages-only',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, kind }) => {
      if (kind === 'entry-point' || isBuiltin(path) || path.startsWith('@authzctx/')) return;
      const name = path.split('/', path.startsWith('@') ? 2 : 1).join('/');
      if (name in dependencies) return { external: true };
      return { errors: [{ text: `"${name}" is not a dependency. Use "import type" for types.` }] };
    });
  },
};

const shared = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  logLevel: 'warning',
  plugins: [declaredPackagesOnly],
};

export async function bundleCommand(dist) {
  await build({
    ...shared,
    entryPoints: ['packages/cli/src/main.ts'],
    format: 'esm',
    splitting: true,
    plugins: [...shared.plugins, inlineConsoleAssets],
    outdir: dist,
  });
}

const TRANSFORM_TYPE = `declare function transform(
  file: { path: string; source: string },
  api: { report?: (message: string) => void },
  options?: { dry?: boolean; 'accept-changes'?: boolean },
): string | undefined;
export = transform;
`;

/** CommonJS, which is what jscodeshift's workers load. */
export async function bundleTransform(dist) {
  await build({
    ...shared,
    entryPoints: ['packages/cli/src/migrate/jscodeshift.ts'],
    format: 'cjs',
    outfile: join(dist, 'migrate-checks.cjs'),
    define: { 'import.meta.url': 'importMetaUrl' },
    banner: { js: "const importMetaUrl = require('node:url').pathToFileURL(__filename).href;" },
    footer: { js: 'module.exports = module.exports.default;' },
  });
  writeFileSync(join(dist, 'migrate-checks.d.cts'), TRANSFORM_TYPE);
}

const PLUGIN_TYPE = `import type { Linter, Rule } from 'eslint';

declare const plugin: {
  meta: { name: string; version: string };
  rules: Record<string, Rule.RuleModule>;
  configs: { recommended: Linter.Config };
};
`;

/** ESLint refuses two plugin objects under one name, so `import` gets the one `require` gets. */
export async function bundlePlugin(dist) {
  await build({
    ...shared,
    entryPoints: ['rules/index.ts'],
    format: 'cjs',
    outfile: join(dist, 'eslint.cjs'),
    footer: { js: 'module.exports = module.exports.default;' },
  });
  const files = {
    'eslint.js': "export { default } from './eslint.cjs';\n",
    'eslint.d.ts': `${PLUGIN_TYPE}export default plugin;\n`,
    'eslint.d.cts': `${PLUGIN_TYPE}export = plugin;\n`,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dist, name), text);
}

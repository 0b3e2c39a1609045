// Usage: node scripts/build.mjs [output folder, by default dist]
import { writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildLibrary } from '../../../scripts/build/library.js';
import { inlineConsoleAssets } from '../src/console/assets/build.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = process.argv[2] ?? join(root, 'dist');

// Its main file hides its `require` calls from an application's bundler, which then breaks it.
const inlineJsonc = {
  name: 'inline-jsonc-parser',
  setup(build) {
    const path = fileURLToPath(import.meta.resolve('jsonc-parser/lib/esm/main.js'));
    build.onResolve({ filter: /^jsonc-parser$/ }, () => ({ path }));
  },
};

await buildLibrary(root, {
  out,
  // The root's `paths` would bundle the runtime, which is the application's to supply.
  esbuild: () => ({ external: ['@authzctx/runtime'], plugins: [inlineConsoleAssets, inlineJsonc] }),
  // Some source comes from sibling packages, so the declarations land a few folders down.
  compilerOptions: { rootDir: join(root, '..') },
});
for (const folder of ['.', 'console', 'file']) {
  const target = posix.relative(folder, posix.join('manage/src', folder, 'index.js'));
  writeFileSync(join(out, 'types', folder, 'index.d.ts'), `export * from './${target}';\n`);
}

// Usage: node scripts/build.mjs [output folder, by default dist]
import { fileURLToPath } from 'node:url';
import { buildLibrary } from '../../../scripts/build/library.js';

await buildLibrary(fileURLToPath(new URL('..', import.meta.url)), {
  out: process.argv[2],
  // Without keepNames, a bundler can drop the components that an application does not use.
  esbuild: () => ({ target: 'es2020', jsx: 'automatic', keepNames: false }),
});

// Usage: node scripts/build.mjs [output folder, by default dist]
import { fileURLToPath } from 'node:url';
import { buildLibrary } from '../../../scripts/build/library.js';

await buildLibrary(fileURLToPath(new URL('..', import.meta.url)), {
  out: process.argv[2],
  // Keeping names redefines a property of every closure that a request makes.
  esbuild: () => ({ keepNames: false }),
});

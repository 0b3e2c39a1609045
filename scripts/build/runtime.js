import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { npm, ROOT } from './npm.js';

const RUNTIME = 'packages/runtime';

export function buildRuntime() {
  npm(['run', 'build', '-w', RUNTIME]);
}

/** A git install delivers only the root package, so the runtime travels inside it. */
export function carryRuntime(dist) {
  npm(['pack', '-w', RUNTIME, '--ignore-scripts', '--pack-destination', 'dist']);
  // What `check` and `migrate` compile against in a project that has not installed the runtime.
  for (const path of ['package.json', 'dist/types']) {
    cpSync(join(ROOT, RUNTIME, path), join(dist, 'runtime', path), { recursive: true });
  }
}

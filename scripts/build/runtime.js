import { cpSync, readFileSync, writeFileSync } from 'node:fs';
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
  cpSync(join(ROOT, RUNTIME, 'dist/types'), join(dist, 'runtime/dist/types'), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, RUNTIME, 'package.json'), 'utf8'));
  // publint rejects a nested `exports`. `types` and `typesVersions` lead to the same declarations.
  delete manifest.exports;
  writeFileSync(join(dist, 'runtime/package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}

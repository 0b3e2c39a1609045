import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, ROOT } from './npm.js';

const RUNTIME = 'packages/runtime';
// The runtime comes first: the others compile against its declarations.
const WORKSPACES = [RUNTIME, 'packages/react', 'packages/manage'].flatMap((path) => ['-w', path]);

export function buildPackages() {
  npm(['run', 'build', '--if-present', ...WORKSPACES]);
}

/** A git install delivers only the root package, so the others travel inside it. */
export function carryPackages(dist) {
  npm(['pack', ...WORKSPACES, '--ignore-scripts', '--pack-destination', 'dist']);
  // What `check` and `migrate` compile against in a project that has not installed the runtime.
  cpSync(join(ROOT, RUNTIME, 'dist/types'), join(dist, 'runtime/dist/types'), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, RUNTIME, 'package.json'), 'utf8'));
  // publint rejects a nested `exports`. `types` and `typesVersions` lead to the same declarations.
  delete manifest.exports;
  writeFileSync(join(dist, 'runtime/package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}

// Runs before any dependency is there, so it imports none.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm } from './npm.js';

/** Runs `npm ci` in `folder` unless its packages are those of its lock file. */
export function ensureInstalled(folder, what) {
  const readJson = (path) => JSON.parse(readFileSync(join(folder, path), 'utf8'));
  function isInstalled([path, locked]) {
    if (!path.includes('node_modules/') || locked.optional || locked.devOptional) return true;
    const manifest = `${path}/package.json`;
    if (!existsSync(join(folder, manifest))) return false;
    return locked.link || readJson(manifest).version === locked.version;
  }
  if (Object.entries(readJson('package-lock.json').packages).every(isInstalled)) return;
  console.error(`Installing ${what} with npm ci`);
  npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder });
}

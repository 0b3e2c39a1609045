// Takes a fresh clone to a built one. It runs before any dependency is there, so it imports none.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, ROOT } from './npm.js';

function readJson(path) {
  return JSON.parse(readFileSync(join(ROOT, path), 'utf8'));
}

function isInstalled([path, locked]) {
  if (!path.includes('node_modules/') || locked.optional || locked.devOptional) return true;
  const manifest = `${path}/package.json`;
  if (!existsSync(join(ROOT, manifest))) return false;
  return locked.link || readJson(manifest).version === locked.version;
}

if (!Object.entries(readJson('package-lock.json').packages).every(isInstalled)) {
  console.error('Installing dependencies with npm ci');
  npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}
console.error('Building');
await import('../build.js');

// Takes a fresh clone to a built one.
import { ensureInstalled } from './installed.js';
import { ROOT } from './npm.js';

ensureInstalled(ROOT, 'dependencies');
console.error('Building');
await import('../build.js');

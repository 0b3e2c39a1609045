// Installs the real libraries that the tests run against.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ensureInstalled } from './installed.js';
import { npm, ROOT } from './npm.js';

const libraries = join(ROOT, 'test/libraries');
const sqlite = join(libraries, 'node_modules/better-sqlite3');

ensureInstalled(libraries, 'the libraries under test');
if (!existsSync(join(sqlite, 'build/Release/better_sqlite3.node'))) {
  console.error('Compiling better-sqlite3');
  const prefix = dirname(dirname(process.execPath));
  // Without headers beside Node, node-gyp downloads them.
  const headers = existsSync(join(prefix, 'include/node/node.h')) && { npm_config_nodedir: prefix };
  npm(['run', 'build-release'], { cwd: sqlite, env: { JOBS: 'max', ...headers } });
}

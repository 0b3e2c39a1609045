import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundleCommand, bundlePlugin, bundleTransform } from './build/bundles.js';
import { ROOT } from './build/npm.js';
import { buildRuntime, carryRuntime } from './build/runtime.js';

const dist = join(ROOT, 'dist');

buildRuntime();
rmSync(dist, { recursive: true, force: true });
await Promise.all([bundleCommand(dist), bundlePlugin(dist), bundleTransform(dist)]);
carryRuntime(dist);

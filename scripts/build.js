import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundleCommand, bundlePlugin, bundleTransform } from './build/bundles.js';
import { ROOT } from './build/npm.js';
import { buildPackages, carryPackages } from './build/packages.js';

const dist = join(ROOT, 'dist');

buildPackages();
rmSync(dist, { recursive: true, force: true });
await Promise.all([bundleCommand(dist), bundlePlugin(dist), bundleTransform(dist)]);
carryPackages(dist);

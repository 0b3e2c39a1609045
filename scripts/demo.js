import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { enforcementSteps, showLegacyGap } from './demo/enforcement-steps.js';
import { migrationSteps, prepareCopy } from './demo/migration-steps.js';
import { Narrator } from './demo/narrator.js';
import { Project } from './demo/project.js';

const steps = [prepareCopy, showLegacyGap, ...migrationSteps, ...enforcementSteps];
const narrator = new Narrator(console.log);

try {
  const { keep } = parseArgs({ options: { keep: { type: 'boolean' } } }).values;
  const project = new Project(mkdtempSync(join(tmpdir(), 'authzctx-demo-')));
  process.on('exit', () => {
    if (keep) console.log(`The copy is in ${project.dir}`);
    else rmSync(project.dir, { recursive: true, force: true, maxRetries: 3 });
  });
  // A signal's default action would skip the clean-up.
  process.on('SIGINT', () => process.exit(130));
  process.on('SIGTERM', () => process.exit(143));

  for (const step of steps) {
    narrator.heading(step.title);
    await step.run(project, narrator);
  }
  console.log(`\nAll ${narrator.claims} claims held.`);
  if (!keep) console.log('To look at the migrated code: npm run demo -- --keep');
} catch (error) {
  console.error(`\nThe demo failed: ${error.message}`);
  process.exitCode = 1;
}

import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { enforcementSteps } from '../scripts/demo/enforcement-steps.js';
import { migrationSteps, prepareCopy } from '../scripts/demo/migration-steps.js';
import { Narrator } from '../scripts/demo/narrator.js';
import { Project, ROOT } from '../scripts/demo/project.js';

const SAMPLE_TESTS = 22;

function temporaryProject() {
  const project = new Project(mkdtempSync(join(tmpdir(), 'authzctx-sample-')));
  afterAll(() => rmSync(project.dir, { recursive: true, force: true }));
  return project;
}

async function perform(steps, project) {
  for (const step of steps) await step.run(project, new Narrator(() => {}));
}

function itCompilesAndPassesItsTests(project) {
  test('it type-checks, tests included', async () => {
    expect(await project.tsc(['--noEmit'])).toMatchObject({ status: 0, output: '' });
  });

  test('its own tests pass', async () => {
    await project.node('node_modules/vitest/vitest.mjs', [
      'run',
      '--maxWorkers=1',
      '--reporter=default',
      '--reporter=json',
      '--outputFile=results.json',
    ]);
    expect(JSON.parse(project.read('results.json'))).toMatchObject({
      numTotalTests: SAMPLE_TESTS,
      numPassedTests: SAMPLE_TESTS,
    });
  });
}

describe('the sample as written', () => {
  const project = temporaryProject();

  beforeAll(() => {
    project.copySample();
    symlinkSync(join(ROOT, 'node_modules'), project.path('node_modules'), 'junction');
  });

  itCompilesAndPassesItsTests(project);
});

describe('the migrated sample', () => {
  const project = temporaryProject();

  beforeAll(() => perform([prepareCopy, ...migrationSteps], project), 600_000);

  itCompilesAndPassesItsTests(project);

  test('adopting it again changes nothing', async () => {
    const { stdout } = await project.authzctx(['adopt', '--yes'], { exitCode: 1 });
    expect(stdout).toContain('Nothing to change.');
    expect(stdout).toContain('9 sites left');
    expect(stdout).not.toContain('Installed');
  });

  test("it is the policy that refuses the auditor: widen it and the demo's claim fails", async () => {
    project.replace('authz/policies.json', '"*:read"', '"*"');

    await expect(perform(enforcementSteps.slice(-1), project)).rejects.toThrow(
      /^The auditor is refused.*Found: 204/s,
    );
  });
});

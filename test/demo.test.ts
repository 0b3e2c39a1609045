import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../scripts/demo/project.js';

function runDemo(environment = {}) {
  const temporary = mkdtempSync(join(tmpdir(), 'demo-test-'));
  onTestFinished(() => rmSync(temporary, { recursive: true, force: true }));
  const result = spawnSync(process.execPath, [join(ROOT, 'scripts/demo.js')], {
    encoding: 'utf8',
    env: { ...process.env, TMPDIR: temporary, TEMP: temporary, ...environment },
  });
  return { ...result, leftBehind: readdirSync(temporary).filter((name) => /authzctx/.test(name)) };
}

test('the demo adopts the sample, enforces the roles and cleans up', { timeout: 600_000 }, () => {
  const { status, stdout, stderr, leftBehind } = runDemo();

  expect({ status, stderr, leftBehind }).toEqual({ status: 0, stderr: '', leftBehind: [] });
  for (const claim of [
    /✓ The auditor, who should only read, cancels a contract/,
    /✓ All [1-9]\d* repository methods carry a scope/,
    /✓ All [1-9]\d* entry points open a run/,
    /✓ The check reports only the old permission checks/,
    /✓ It compiles/,
    /✓ The auditor still cancels/,
    /✓ The auditor reads all 5 contracts/,
    /✓ The auditor is refused/,
    /✓ All 19 rows of the database are unchanged/,
    /✓ The administrator cancels that contract/,
    /✓ The partner lists only c-4 and c-5/,
    /✓ The nightly job, .* bills the 4 active contracts/,
  ]) {
    expect(stdout).toMatch(claim);
  }
});

test('a step that fails ends the demo with its cause, and the copy is still removed', () => {
  const { status, stdout, stderr, leftBehind } = runDemo({ PATH: '' });

  expect({ status, leftBehind }).toEqual({ status: 1, leftBehind: [] });
  expect(stderr).toMatch(/The demo failed: .*npm/);
  expect(stdout).not.toContain('✓');
});

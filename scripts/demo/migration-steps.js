import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { applyHandEdits } from './hand-edits.js';

/** Shows a command and part of what it printed. Any other exit code ends the demo. */
async function show(project, narrator, line, { exitCode = 0, ...excerpt } = {}) {
  narrator.command(`authzctx ${line}`);
  const { output } = await project.authzctx(line.split(' '), { exitCode });
  narrator.quote(output, excerpt);
}

async function findings(project, exitCode) {
  const { stdout } = await project.authzctx(['check', '--format', 'json'], { exitCode });
  return JSON.parse(stdout).flatMap(({ messages }) => messages);
}

export const prepareCopy = {
  title: 'Copy the sample billing service to a temporary folder',
  async run(project, narrator) {
    project.copySample();
    narrator.command('npm ci');
    await project.npm(['ci', '--include=dev', '--ignore-scripts']);
  },
};

const initialise = {
  title: 'Set up authzctx',
  async run(project, narrator) {
    await show(project, narrator, 'init --yes', { head: 6 });
    const files = ['authzctx.config.json', 'node_modules/@authzctx/runtime/package.json'];
    narrator.claim(
      'The config is written and the runtime installed',
      files.filter((file) => existsSync(project.path(file))),
      files,
    );
  },
};

const findViolations = {
  title: 'Find the unprotected repository methods',
  async run(project, narrator) {
    await show(project, narrator, 'check', { exitCode: 1, head: 4, tail: 3 });
    const unscoped = (await findings(project, 1)).filter(({ ruleId }) =>
      ruleId?.endsWith('require-scoped-return'),
    );
    narrator.claim(`${unscoped.length} methods carry no scope`, unscoped.length > 0, true);
  },
};

const migrateChecks = {
  title: 'Replace the boolean checks, with proof',
  async run(project, narrator) {
    const report = () => JSON.parse(project.read('checks.json'));
    await show(project, narrator, 'migrate checks --report checks.json', { exitCode: 1, head: 14 });
    const { migrated, left } = report();
    narrator.claim(
      `${migrated.length} checks are proved; one forgot AllDeny, and one is about another operator`,
      left.map(({ file, reason }) => `${basename(file)} ${reason}`).sort(),
      ['contract-service.ts other-subject', 'invoice-service.ts inconsistent'],
    );
    const accept = 'migrate checks --accept-changes --report checks.json';
    await show(project, narrator, accept, { exitCode: 1, head: 8 });
    narrator.claim(
      'The suspended operator can no longer record payments',
      report().migrated.map(({ acceptedChange }) => acceptedChange),
      ['A holder of AllAllow and AllDeny would lose access.'],
    );
  },
};

const migrateRepositories = {
  title: 'Migrate the repositories',
  async run(project, narrator) {
    await show(project, narrator, 'migrate repositories', { head: 6, tail: 4 });
    await show(project, narrator, 'check');
    narrator.claim('The check is clean', await findings(project, 0), []);
  },
};

const connectByHand = {
  title: 'By hand: say who is calling and what they may do',
  async run(project, narrator) {
    applyHandEdits(project, narrator);
    narrator.command('tsc -p tsconfig.build.json');
    const { status, output } = await project.tsc(['-p', 'tsconfig.build.json']);
    narrator.claim('It compiles', { status, output }, { status: 0, output: '' });
    narrator.claim('The check is still clean', await findings(project, 0), []);
  },
};

export const migrationSteps = [
  initialise,
  findViolations,
  migrateChecks,
  migrateRepositories,
  connectByHand,
];

const POLICY_FILE = 'authz/policies.json';

/** Shows a command and what it printed. Any other exit code ends the demo. */
async function show(project, narrator, line, { exitCode }) {
  narrator.command(`authzctx ${line}`);
  const { stdout } = await project.authzctx(line.split(' '), { exitCode });
  narrator.quote(stdout);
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

const adopt = {
  title: 'Adopt authzctx',
  async run(project, narrator) {
    // Exit code 1 says that something is left: here the old checks, which go on working.
    await show(project, narrator, 'adopt --yes --report adopt.json', { exitCode: 1 });
    const { coverage, databaseCalls, entryPoints } = JSON.parse(project.read('adopt.json'));
    narrator.claim(
      `All ${coverage.scoped} repository methods carry a scope, and every query is decided`,
      [coverage.scoped > 0, coverage.unscoped, databaseCalls.unprotected],
      [true, 0, 0],
    );
    narrator.claim(
      `All ${entryPoints.length} entry points open a run`,
      entryPoints.filter(({ hasRun }) => !hasRun),
      [],
    );
    narrator.claim(
      'The check reports only the old permission checks',
      [...new Set((await findings(project, 1)).map(({ ruleId }) => ruleId))],
      ['authzctx/no-legacy-permission-check'],
    );
    narrator.command('tsc -p tsconfig.build.json');
    const { status, output } = await project.tsc(['-p', 'tsconfig.build.json']);
    narrator.claim('It compiles', { status, output }, { status: 0, output: '' });
  },
};

const writePolicy = {
  title: `Say who may do what, in ${POLICY_FILE}`,
  async run(project, narrator) {
    const document = JSON.parse(project.read(POLICY_FILE));
    document.policies.TwoContracts = {
      statements: [{ effect: 'allow', actions: ['Contract:read'], resourceIds: ['c-4', 'c-5'] }],
    };
    document.attachments = {
      'user:admin': ['Admin'],
      'user:auditor': ['ReadOnly'],
      'user:partner': ['TwoContracts'],
    };
    project.write(POLICY_FILE, JSON.stringify(document, null, 2));
    narrator.quote(`"TwoContracts": ${JSON.stringify(document.policies.TwoContracts)}`);
    narrator.quote(`"attachments": ${JSON.stringify(document.attachments)}`);
  },
};

export const migrationSteps = [adopt, writePolicy];

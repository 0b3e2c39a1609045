import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { AuthzIO, createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { subsetsOf } from '../codemods/checks/test-support/migrate';
import { printChecks, proposeChecks } from '../packages/cli/src/init/checks';
import { readSources } from '../packages/cli/src/init/conventions';
import { tempFolder } from '../packages/cli/src/project/test-support';
import { Project, ROOT } from '../scripts/demo/project.js';

function sample() {
  const project = new Project(tempFolder({}));
  project.copySample();
  symlinkSync(join(ROOT, 'node_modules'), project.path('node_modules'), 'junction');
  const checks = proposeChecks([...readSources(project.dir).values()]);
  project.write('authzctx.config.json', `{\n${printChecks(checks)}\n}`);
  return project;
}

const sourcesOf = ({ dir }) =>
  [...readSources(dir)].map(([path, text]) => [path.slice(dir.length), text]).sort();

/** The conditions of a file's `if`s and the values of its `allowed` constants, in order. */
function conditionsIn(text) {
  const found = [];
  const visit = (node) => {
    if (ts.isIfStatement(node)) found.push(node.expression.getText());
    if (ts.isVariableDeclaration(node) && node.name.getText() === 'allowed')
      found.push(node.initializer.getText());
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('a.ts', text, ts.ScriptTarget.Latest, true));
  return found;
}

test('each rewritten site of the sample answers as before, for every set of tokens', async () => {
  const project = sample();
  const conditions = () => sourcesOf(project).flatMap(([, text]) => conditionsIn(text));
  const before = conditions();
  await project.authzctx(['migrate', 'checks'], { exitCode: 1 });
  const pairs = conditions()
    .map((now, i) => [before[i], now])
    .filter(([old, now]) => old !== now);
  expect(pairs).toHaveLength(8);

  const document = JSON.parse(project.read('authz/policies.json'));
  const Policy = Object.fromEntries(Object.keys(document.policies).map((name) => [name, name]));
  const authz = createAuthz({ store: new MemoryPolicyStore(document) });
  const holders = subsetsOf(Object.keys(Policy));
  expect(holders).toHaveLength(128);
  for (const policies of holders) {
    const operator = { policies };
    const hasPolicy = (who, token) => who.policies.includes(token);
    const names = { operator, req: { user: operator }, Policy, hasPolicy, AuthzIO };
    const answer = (code) =>
      new Function(...Object.keys(names), `return (${code})`)(...Object.values(names));
    await authz.runAuthz(async () => {
      await AuthzIO.setPrincipal('operator:1', { policies });
      expect(pairs.map(([, now]) => answer(now))).toEqual(pairs.map(([old]) => answer(old)));
    });
  }
});

test('jscodeshift makes the same edits as the command, and none in a dry run', async () => {
  const [one, other] = [sample(), sample()];
  const transform = [
    '-t',
    join(ROOT, 'dist/migrate-checks.cjs'),
    '--no-babel',
    '--extensions=ts',
    '--fail-on-error',
    'src',
  ];
  const jscodeshift = (...more) =>
    other.node(join(ROOT, 'node_modules/jscodeshift/bin/jscodeshift.js'), [...transform, ...more]);
  await jscodeshift('--dry', '--run-in-band');
  expect(sourcesOf(other)).toEqual(sourcesOf(one));
  expect(() => other.read('authz/policies.json')).toThrow('ENOENT');

  await one.authzctx(['migrate', 'checks'], { exitCode: 1 });
  const { output } = await jscodeshift('--cpus=2');
  expect(output).toContain('inconsistent: ');
  expect(sourcesOf(other)).toEqual(sourcesOf(one));
  expect(other.read('authz/policies.json')).toBe(one.read('authz/policies.json'));
});

test('the two migrations give the same code in either order', async () => {
  const results = [];
  for (const order of [
    ['checks', 'repositories'],
    ['repositories', 'checks'],
  ]) {
    const project = sample();
    for (const codemod of order) await project.authzctx(['migrate', codemod], { exitCode: 1 });
    results.push(
      sourcesOf(project).map(([path, text]) => [path, text.replace(/^import .*\n/gm, '')]),
    );
    expect(await project.tsc(['--noEmit'])).toMatchObject({ output: '' });
  }
  expect(results[0]).toEqual(results[1]);
});

// Each command is measured and then held to its work, so that a crash cannot look fast.
// A real project has no `expected`: it may have compiler errors, findings and sites left.
import { readFileSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT } from '../../scripts/build/npm.js';
import { BenchError, expectEqual } from '../support/error.js';
import { measure } from '../support/measure.js';

export const AUTHZCTX = join(ROOT, 'bin/authzctx.js');
const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');
const LINT = fileURLToPath(new URL('lint.js', import.meta.url));

const run = ({ dir, scratch }, args, exitCodes) => measure(args, { cwd: dir, scratch, exitCodes });

export async function tsc(subject) {
  // A build-info file would let a later run skip the work.
  const fresh = ['--incremental', 'false', '--composite', 'false', '--tsBuildInfoFile', 'null'];
  const args = [
    TSC,
    '--noEmit',
    '--pretty',
    'false',
    '--ignoreDeprecations',
    '6.0',
    '--listFiles',
    ...fresh,
  ];
  const { cost, stdout, status } = await run(subject, args, subject.expected ? [0] : [0, 1, 2]);
  const fatal = /^(?:\S*tsconfig\S*\.json\(\d+,\d+\): )?error TS.*/m.exec(stdout);
  if (fatal) throw new BenchError(`tsc stopped before it checked any type: ${fatal[0]}`);
  const errorCount = stdout.match(/: error TS\d+/g)?.length ?? 0;
  if (status !== 0 && errorCount === 0) throw new BenchError('tsc failed with no compiler error.');
  const folder = `${subject.dir.replaceAll(sep, '/')}/`;
  const isOwn = (line) => line.startsWith(folder) && !line.includes('/node_modules/');
  const fileCount = stdout.split('\n').filter(isOwn).length;
  if (fileCount === 0) {
    throw new BenchError(
      'tsc compiled no file: a tsconfig.json of references alone is no baseline.',
    );
  }
  return { cost, errorCount, fileCount };
}

function numbersIn(output, pattern) {
  const match = pattern.exec(output);
  if (!match) throw new BenchError(`check printed no summary:\n${output.slice(-1000)}`);
  return match.slice(1).map((text) => Number(text.replaceAll(',', '')));
}

async function check(subject, exitCode) {
  const exitCodes = subject.expected ? [exitCode] : [0, 1];
  const { cost, stdout } = await run(subject, [AUTHZCTX, 'check'], exitCodes);
  const coverage = /([\d,]+) scoped, ([\d,]+) exempt, ([\d,]+) unscoped\.$/m;
  const [scoped, , unscoped] = numbersIn(stdout, coverage);
  const [fileCount] = numbersIn(stdout, /^(?:No findings in|\S+ findings? in \S+ of) (\S+) file/m);
  return { cost, scoped, unscoped, fileCount };
}

export async function checkBefore(subject) {
  const result = await check(subject, 1);
  if (subject.expected) {
    expectEqual('Files checked', result.fileCount, subject.expected.fileCount);
    expectEqual('Unscoped methods found', result.unscoped, subject.expected.methodCount);
  }
  return result;
}

export async function migrate(subject) {
  const path = join(subject.scratch, 'report.json');
  rmSync(path, { force: true });
  const args = [AUTHZCTX, 'migrate', 'repositories', '--report', path];
  const { cost } = await run(subject, args, subject.expected ? [0] : [0, 1]);
  const report = JSON.parse(readFileSync(path, 'utf8'));
  if (report.files.length === 0) throw new BenchError('The migration changed no file.');
  if (subject.expected) {
    expectEqual('Methods migrated', report.migrated.length, subject.expected.methodCount);
  }
  return { cost, report };
}

export async function checkAfter(subject, before) {
  const result = await check(subject, 0);
  if (result.scoped <= before.scoped) throw new BenchError('The migration scoped no method.');
  if (subject.expected) expectEqual('Scoped methods', result.scoped, subject.expected.methodCount);
  return result;
}

export async function routes(subject) {
  const args = [AUTHZCTX, 'routes', '--json'];
  // A real project may have no endpoint of a kind that the command knows.
  const { cost, stdout, status } = await run(subject, args, subject.expected ? [0] : [0, 2]);
  const all = status === 0 ? Object.values(JSON.parse(stdout).routes) : [];
  if (subject.expected) {
    const whole = all.filter(({ actions, incomplete }) => actions.length > 0 && !incomplete);
    expectEqual('Routes followed to their actions', whole.length, subject.expected.routeCount);
  }
  return { cost, count: all.length };
}

/** `added` is the time in our plugin, as a share of the rest of the same run. */
export async function eslint(subject, checked) {
  const { cost, stdout } = await run(subject, [LINT], [0]);
  const { seconds, ruleCount, ruleRuns, fileCount, findingCount } = JSON.parse(stdout);
  if (ruleRuns === 0) throw new BenchError('ESLint ran none of our rules.');
  expectEqual('Runs of our rules', ruleRuns, ruleCount * fileCount);
  if (subject.expected) {
    expectEqual('Files linted', fileCount, checked.fileCount);
    expectEqual('Findings of our rules', findingCount, 0);
  }
  return { cost, seconds, added: seconds / (cost.wall - seconds) };
}

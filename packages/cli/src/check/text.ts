import { count } from '../migrate/words';
import { type Project, shown } from '../project';
import { byFile, type CheckResult } from './result';

function summaryOf({
  files,
  findings,
  suppressed,
  repositoryCount,
  coverage,
}: CheckResult): string[] {
  const { scoped, exempt, unscoped } = coverage;
  const found =
    findings.length === 0
      ? `No findings in ${count(files.length, 'file')}`
      : `${count(findings.length, 'finding')} in ${byFile(findings).size} of ${count(files.length, 'file')}`;
  const inBulk = suppressed.filter(({ suppressions }) => suppressions[0]?.kind === 'file').length;
  const byComment = suppressed.length - inBulk;
  const silenced =
    (byComment > 0 ? `; ${byComment} suppressed by eslint-disable` : '') +
    (inBulk > 0 ? `; ${inBulk} suppressed in bulk` : '');
  return [
    `${count(scoped + exempt + unscoped, 'method')} in ` +
      `${count(repositoryCount, 'repository', 'repositories')}: ` +
      `${scoped} scoped, ${exempt} exempt, ${unscoped} unscoped.`,
    `${found}${silenced}.`,
  ];
}

function nextStepOf({ findings, coverage }: CheckResult, project: Project, dir: string): string {
  const where = dir === '.' ? '' : ` ${/\s/.test(dir) ? `'${dir}'` : dir}`;
  const command = (words: string, flags = ''): string => `"npx authzctx ${words}${where}${flags}"`;
  if (findings.some(({ messageId }) => messageId === 'unwrapped')) {
    return `${command('migrate repositories', ' --dry-run')} shows which of these it can change for you.`;
  }
  if (findings.length > 0) return `correct the findings above, then run ${command('check')} again.`;
  if (!project.isRuntimeInstalled) return `${command('init')} installs the runtime.`;
  if (project.warnings.length > 0) return 'read the warnings above; some code may be unchecked.';
  if (coverage.unscoped > 0) return 'scope the suppressed methods; nothing guards them yet.';
  return `run ${command('check')} in CI to keep it so.`;
}

export function formatText(result: CheckResult, project: Project, dir: string): string {
  const listing = [...byFile(result.findings)].flatMap(([fileName, findings]) => [
    ...findings.flatMap(({ line, column, rule, message }) => [
      `${shown(fileName)}:${line}:${column}  ${rule}`,
      `  ${message}`,
    ]),
    '',
  ]);
  return [...listing, ...summaryOf(result), `Next: ${nextStepOf(result, project, dir)}`].join('\n');
}

import { CONFIG_FILE_NAME } from '@authzctx/analysis';
import { count } from '../migrate/words';
import { type Project, shown } from '../project';
import { listed } from '../project/paths';
import {
  byFile,
  type CheckFinding,
  type CheckResult,
  exceptionCountsOf,
  isBlocking,
  totalOf,
  unseenIn,
} from './result';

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
    repositoryCount === 0
      ? `No repository was found. If you have some, name them under "repositories" in ${CONFIG_FILE_NAME}.`
      : `${count(scoped + exempt + unscoped, 'method')} in ` +
        `${count(repositoryCount, 'repository', 'repositories')}: ` +
        `${scoped} scoped, ${exempt} exempt, ${unscoped} unscoped.`,
    `${found}${silenced}.`,
  ];
}

function callsOf(result: CheckResult, { warnings }: Project): string[] {
  const { wrapped, guarded, unprotected, allowed } = totalOf(result);
  const unseen = new Set(unseenIn(result).map(({ data }) => data?.name));
  const hidden =
    unseen.size > 0
      ? `what is behind ${listed([...unseen].map(String), 3)}`
      : 'what the warnings name';
  return [
    `${count(wrapped + guarded + unprotected, 'database call')}: ${wrapped} wrapped, ` +
      `${guarded} covered only by a guard, ${unprotected} unprotected` +
      `${allowed > 0 ? `; ${allowed} more in the files of "allow.database"` : ''}.`,
    ...(unseen.size + warnings.length > 0 ? [`Not seen, and so not counted: ${hidden}.`] : []),
  ];
}

function exceptionsOf(result: CheckResult): string[] {
  if (result.exceptions.length === 0) return [];
  const { grants, bypasses, approvedAtSite, approvedByFile, unapproved } =
    exceptionCountsOf(result);
  const total =
    `${count(grants + bypasses, 'exception')} (${count(grants, 'grant')}, ` +
    `${count(bypasses, 'bypass', 'bypasses')}): ${approvedAtSite} approved at the site, ` +
    `${approvedByFile} by "allow.bypass", ${unapproved} not approved.`;
  const places = result.exceptions
    .filter(({ approvedBy }) => approvedBy === 'file')
    .map(({ node }) => {
      const file = node.getSourceFile();
      return `${shown(file.fileName)}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
    });
  if (places.length === 0) return [total];
  return [
    total,
    'A new exception in a file of "allow.bypass" passes unseen. To approve them one by one, put ' +
      `"// @authzApproved <why>" before each (${listed(places, 3)}), and take the file off that list.`,
  ];
}

function nextStepOf(result: CheckResult, project: Project, dir: string): string {
  const { findings, coverage } = result;
  const where = dir === '.' ? '' : ` ${/\s/.test(dir) ? `'${dir}'` : dir}`;
  const command = (words: string, flags = ''): string => `"npx authzctx ${words}${where}${flags}"`;
  const has = (id: string): boolean => findings.some(({ messageId }) => messageId === id);
  if (findings.some(isBlocking)) {
    const isOnlyPrisma = findings
      .filter(isBlocking)
      .every(({ messageId }) => messageId === 'ungenerated');
    const step = isOnlyPrisma ? 'run "npx prisma generate"' : 'install the dependencies';
    return `${step}, then run ${command('check')} again.`;
  }
  if (has('unwrapped')) {
    return `${command('migrate repositories', ' --dry-run')} shows which of these it can change for you.`;
  }
  if (has('outside') && result.repositoryCount === 0) {
    return 'pass your SQL or Prisma client to guard(), from @authzctx/runtime/guard, or move the queries into repositories.';
  }
  if (findings.length > 0) return `correct the findings above, then run ${command('check')} again.`;
  if (result.repositoryCount + result.databaseCalls.size === 0) {
    return `if this code does use a database, describe its client under "clients" in ${CONFIG_FILE_NAME}.`;
  }
  if (!project.isRuntimeInstalled) return `${command('init')} installs the runtime.`;
  if (project.warnings.length > 0) return 'read the warnings above; some code may be unchecked.';
  if (unseenIn(result).length > 0)
    return 'correct the suppressed findings; some code is unchecked.';
  if (totalOf(result).unprotected > 0)
    return 'guard or wrap the unprotected calls; nothing decides them yet.';
  if (coverage.unscoped > 0) return 'scope the suppressed methods; no wrapper covers them yet.';
  return `run ${command('check')} in CI to keep it so.`;
}

/** One cause of missing types shows in every file that imports it, and is listed once. */
function withoutRepeats(findings: readonly CheckFinding[]): CheckFinding[] {
  const repeats = new Map<string, number>();
  const isRepeatable = ({ rule }: CheckFinding): boolean => rule === 'no-missing-types';
  const firsts = findings.filter((finding) => {
    if (!isRepeatable(finding)) return true;
    repeats.set(finding.message, (repeats.get(finding.message) ?? -1) + 1);
    return repeats.get(finding.message) === 0;
  });
  return firsts.map((finding) => {
    const more = isRepeatable(finding) && repeats.get(finding.message);
    const message = `${finding.message} The same holds for ${count(more || 0, 'more import')}.`;
    return more ? { ...finding, message } : finding;
  });
}

export function formatText(result: CheckResult, project: Project, dir: string): string {
  const listing = [...byFile(withoutRepeats(result.findings))].flatMap(([fileName, findings]) => [
    ...findings.flatMap(({ line, column, rule, message }) => [
      `${shown(fileName)}:${line}:${column}  ${rule}`,
      `  ${message}`,
    ]),
    '',
  ]);
  return [
    ...listing,
    ...summaryOf(result),
    ...callsOf(result, project),
    ...exceptionsOf(result),
    `Next: ${nextStepOf(result, project, dir)}`,
  ].join('\n');
}

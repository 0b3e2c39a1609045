import { type AuthzctxConfig, createAnalysis, type LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { runRules } from '../../../../rules/all';
import { type DatabaseCalls, databaseCallsIn } from '../../../../rules/database/protection';
import { type Exception, exceptionsIn } from '../../../../rules/exceptions';
import type { Finding } from '../../../../rules/rule';
import { suppressionsIn } from './directives';
import { type CheckFinding, type CheckResult, isBlocking, ruleIdOf } from './result';

function placed({ ts }: LoadedProject, file: TS.SourceFile, findings: Finding[]): CheckFinding[] {
  if (findings.length === 0) return [];
  const suppressionsAt = suppressionsIn(ts, file);
  return findings.map((finding) => {
    const start = file.getLineAndCharacterOfPosition(finding.start);
    const end = file.getLineAndCharacterOfPosition(finding.end);
    return {
      ...finding,
      fileName: file.fileName,
      line: start.line + 1,
      column: start.character + 1,
      endLine: end.line + 1,
      endColumn: end.character + 1,
      suppressions: isBlocking(finding)
        ? []
        : suppressionsAt(ruleIdOf(finding.rule), finding.start),
    };
  });
}

/** Runs every rule on the project's files, or on those given. */
export function checkProject(
  project: LoadedProject,
  config: AuthzctxConfig,
  only: readonly TS.SourceFile[] = project.sourceFiles,
): CheckResult {
  const analysis = createAnalysis(project.ts, project.program, config);
  const files = only.toSorted((a, b) => (a.fileName < b.fileName ? -1 : 1));
  const databaseCalls = new Map<string, DatabaseCalls>();
  const exceptions: Exception[] = [];
  // File by file, since the rules and the count share one walk of the latest.
  const all = files.flatMap((file) => {
    const counts = databaseCallsIn(analysis, file);
    if (Object.values(counts).some(Boolean)) databaseCalls.set(file.fileName, counts);
    const uses = exceptionsIn(analysis, config, file).exceptions;
    exceptions.push(...uses.filter(({ way }) => way !== 'testing'));
    return placed(project, file, runRules(analysis, config, file));
  });

  const repositories = files.flatMap((file) => analysis.repositoriesIn(file));
  const coverage = { scoped: 0, exempt: 0, unscoped: 0 };
  for (const { methods, inheritedMethods } of repositories) {
    for (const method of [...methods, ...inheritedMethods]) {
      coverage[analysis.statusOf(method).kind] += 1;
    }
  }
  return {
    files,
    findings: all.filter(({ suppressions }) => suppressions.length === 0),
    suppressed: all.filter(({ suppressions }) => suppressions.length > 0),
    repositoryCount: repositories.length,
    coverage,
    databaseCalls,
    exceptions,
  };
}

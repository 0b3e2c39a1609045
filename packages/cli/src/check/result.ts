import type * as TS from 'typescript';
import type { DatabaseCalls } from '../../../../rules/database/protection';
import type { Finding } from '../../../../rules/rule';

export interface Suppression {
  /** ESLint's words for an `eslint-disable` comment and for the bulk suppressions file. */
  readonly kind: 'directive' | 'file';
  readonly justification: string;
}

/** Lines and columns start at 1. */
export interface CheckFinding extends Finding {
  readonly fileName: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  readonly suppressions: readonly Suppression[];
}

/** Counts of repository methods. Suppressing a finding leaves its method unscoped. */
export interface Coverage {
  readonly scoped: number;
  readonly exempt: number;
  readonly unscoped: number;
}

export interface CheckResult {
  /** Every file that was checked. This and the findings are in path order. */
  readonly files: readonly TS.SourceFile[];
  readonly findings: readonly CheckFinding[];
  readonly suppressed: readonly CheckFinding[];
  readonly repositoryCount: number;
  readonly coverage: Coverage;
  /** By file name, for the files that have any. */
  readonly databaseCalls: ReadonlyMap<string, DatabaseCalls>;
}

/** The project is not ready to be checked, so this cannot be suppressed. */
export const isBlocking = ({ rule, messageId }: Finding): boolean =>
  rule === 'no-missing-types' && /^ungenerated$|NotInstalled$/.test(messageId);

/** Findings about code that could not be seen, suppressed ones included. */
export const unseenIn = ({ findings, suppressed }: CheckResult): CheckFinding[] =>
  [...findings, ...suppressed].filter(({ rule }) =>
    ['no-missing-types', 'no-unknown-database'].includes(rule),
  );

export function totalOf({ databaseCalls }: CheckResult): DatabaseCalls {
  const sum = (key: keyof DatabaseCalls): number =>
    [...databaseCalls.values()].reduce((total, counts) => total + counts[key], 0);
  return {
    wrapped: sum('wrapped'),
    guarded: sum('guarded'),
    unprotected: sum('unprotected'),
    allowed: sum('allowed'),
  };
}

export const ruleIdOf = (rule: string): string => `authzctx/${rule}`;

export function byFile(findings: readonly CheckFinding[]): Map<string, CheckFinding[]> {
  const groups = new Map<string, CheckFinding[]>();
  for (const finding of findings) {
    const group = groups.get(finding.fileName) ?? [];
    group.push(finding);
    groups.set(finding.fileName, group);
  }
  return groups;
}

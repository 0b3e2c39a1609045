import type * as TS from 'typescript';
import type { DatabaseCalls } from '../../../../rules/database/protection';
import type { Exception } from '../../../../rules/exceptions';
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

export type ExceptionCounts = Readonly<
  Record<'grants' | 'bypasses' | 'approvedAtSite' | 'approvedByFile' | 'unapproved', number>
>;

export interface CheckResult {
  /** Every file that was checked. This and the findings are in path order. */
  readonly files: readonly TS.SourceFile[];
  readonly findings: readonly CheckFinding[];
  readonly suppressed: readonly CheckFinding[];
  readonly repositoryCount: number;
  readonly coverage: Coverage;
  /** By file name, for the files that have any. */
  readonly databaseCalls: ReadonlyMap<string, DatabaseCalls>;
  /** The bypasses and grants outside tests. */
  readonly exceptions: readonly Exception[];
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

/** A blanket grant counts as a bypass. */
export function exceptionCountsOf({ exceptions }: CheckResult): ExceptionCounts {
  const grants = exceptions.filter(({ way, isBlanket }) => way === 'grant' && !isBlanket).length;
  const approved = (by: Exception['approvedBy']): number =>
    exceptions.filter(({ approvedBy }) => approvedBy === by).length;
  return {
    grants,
    bypasses: exceptions.length - grants,
    approvedAtSite: approved('site'),
    approvedByFile: approved('file'),
    unapproved: approved(undefined),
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

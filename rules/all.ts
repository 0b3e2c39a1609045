import type { Analysis, AuthzctxConfig } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { matchingAllocator } from './matching-allocator';
import { noBorrowedRun } from './no-borrowed-run';
import { noDatabaseOutsideRepository } from './no-database-outside-repository';
import { noForgedWrapper } from './no-forged-wrapper';
import { noInheritedAccess } from './no-inherited-access';
import { noLegacyPermissionCheck } from './no-legacy-permission-check';
import { noMissingTypes } from './no-missing-types';
import { noStrayBypass } from './no-stray-bypass';
import { noUnguardedClient } from './no-unguarded-client';
import { noUnknownDatabase } from './no-unknown-database';
import { noUnwrappedUse } from './no-unwrapped-use';
import { noWriteInRead } from './no-write-in-read';
import { noWriteOutsideEffect } from './no-write-outside-effect';
import { requireEntryPointRun } from './require-entry-point-run';
import { requireExemptionReason } from './require-exemption-reason';
import { requireRowFilter } from './require-row-filter';
import { requireScopedReturn } from './require-scoped-return';
import type { Finding, Message, Report, Rule } from './rule';

export const allRules: readonly Rule[] = [
  requireScopedReturn,
  noWriteInRead,
  noWriteOutsideEffect,
  matchingAllocator,
  requireRowFilter,
  noDatabaseOutsideRepository,
  noInheritedAccess,
  noUnwrappedUse,
  noForgedWrapper,
  noStrayBypass,
  noBorrowedRun,
  requireExemptionReason,
  noLegacyPermissionCheck,
  noUnguardedClient,
  noMissingTypes,
  noUnknownDatabase,
  requireEntryPointRun,
];

function render(rule: Rule, { messageId, data }: Message): string {
  const template = rule.messages[messageId];
  if (template === undefined) throw new Error(`${rule.name} has no message "${messageId}".`);
  return template.replace(/\{\{\s*(\w+)\s*\}\}/g, (whole, key: string) => data?.[key] ?? whole);
}

function findingOf(rule: Rule, file: TS.SourceFile, report: Report): Finding {
  const node = report.node === file ? (file.getFirstToken() ?? file) : report.node;
  return {
    rule: rule.name,
    messageId: report.messageId,
    data: report.data,
    message: render(rule, report),
    start: node.getStart(file),
    end: report.end ?? node.end,
    suggestions: (report.suggestions ?? []).map((one) => ({ ...one, message: render(rule, one) })),
  };
}

/** What the rules find in one file, in source order. */
export function runRules(
  analysis: Analysis,
  config: AuthzctxConfig,
  file: TS.SourceFile,
  rules: readonly Rule[] = allRules,
): Finding[] {
  const findings: Finding[] = [];
  for (const rule of rules) {
    const report = (found: Report): void => void findings.push(findingOf(rule, file, found));
    rule.check({ analysis, config, file, report });
  }
  return findings.sort((a, b) => a.start - b.start);
}

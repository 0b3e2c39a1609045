import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { slashed } from '../project';
import { type CheckFinding, type CheckResult, isBlocking, ruleIdOf } from './result';
import { isOurs, saveSuppressionsFile, type SuppressionsFile } from './suppressions-file';

export interface BulkOptions {
  readonly suppressAll?: boolean;
  readonly pruneSuppressions?: boolean;
}

export interface StaleEntry {
  readonly file: string;
  readonly ruleId: string;
  readonly unused: number;
}

/** Findings by file and rule id. A file that was checked and is clean has an empty map. */
type Counts = Map<string, Map<string, number>>;

function record({ entries }: SuppressionsFile, counts: Counts): void {
  for (const [file, rules] of counts) {
    for (const [ruleId, count] of rules) {
      entries.set(file, (entries.get(file) ?? new Map()).set(ruleId, { count }));
    }
  }
}

/** Lowers counts and never raises one. Says whether anything changed. */
function prune({ entries, base }: SuppressionsFile, counts: Counts): boolean {
  let hasChanged = false;
  for (const [file, rules] of entries) {
    if (!counts.has(file) && existsSync(resolve(base, file))) continue;
    for (const [ruleId, entry] of rules) {
      const count = counts.get(file)?.get(ruleId) ?? 0;
      if (!isOurs(ruleId) || (count > 0 && count >= entry.count)) continue;
      hasChanged = true;
      if (count > 0) rules.set(ruleId, { count });
      else rules.delete(ruleId);
      if (rules.size === 0) entries.delete(file);
    }
  }
  return hasChanged;
}

function staleIn({ entries }: SuppressionsFile, counts: Counts): StaleEntry[] {
  return [...counts].flatMap(([file, found]) =>
    [...(entries.get(file) ?? [])]
      .filter(([ruleId]) => isOurs(ruleId))
      .map(([ruleId, { count }]) => ({ file, ruleId, unused: count - (found.get(ruleId) ?? 0) }))
      .filter(({ unused }) => unused > 0),
  );
}

/** Updates the file if asked to, then applies it as ESLint does. Other rules' entries are kept. */
export function applyBulkSuppressions(
  checked: CheckResult,
  suppressions: SuppressionsFile,
  options: BulkOptions,
): { result: CheckResult; stale: StaleEntry[] } {
  // Findings that cannot be seen would pass for fixed ones, so the file is only read.
  const isBlind = checked.findings.some(isBlocking);
  const keyOf = (fileName: string): string => slashed(relative(suppressions.base, fileName));
  const counts: Counts = new Map(checked.files.map(({ fileName }) => [keyOf(fileName), new Map()]));
  for (const { fileName, rule } of checked.findings) {
    const rules = counts.get(keyOf(fileName));
    rules?.set(ruleIdOf(rule), (rules.get(ruleIdOf(rule)) ?? 0) + 1);
  }
  const { suppressAll, pruneSuppressions } = isBlind ? ({} as BulkOptions) : options;
  if (suppressAll) record(suppressions, counts);
  if (suppressAll || (pruneSuppressions && prune(suppressions, counts))) {
    saveSuppressionsFile(suppressions);
  }

  // Nothing says which findings are the old ones, so one too many brings them all back.
  const isCovered = (finding: CheckFinding): boolean => {
    if (isBlocking(finding)) return false;
    const [file, ruleId] = [keyOf(finding.fileName), ruleIdOf(finding.rule)];
    const allowed = suppressions.entries.get(file)?.get(ruleId)?.count ?? 0;
    return (counts.get(file)?.get(ruleId) ?? 0) <= allowed;
  };
  const covered = checked.findings.filter(isCovered).map((finding): CheckFinding => ({
    ...finding,
    suppressions: [{ kind: 'file', justification: '' }],
  }));
  const result = {
    ...checked,
    findings: checked.findings.filter((finding) => !isCovered(finding)),
    suppressed: [...checked.suppressed, ...covered],
  };
  return { result, stale: isBlind ? [] : staleIn(suppressions, counts) };
}

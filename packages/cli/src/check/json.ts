import { resolve } from 'node:path';
import { readTextFile } from '@authzctx/analysis';
import type { ESLint, Linter, Rule } from 'eslint';
import type { TextEdit } from '../../../../rules/rule';
import { byFile, type CheckFinding, type CheckResult, ruleIdOf } from './result';

/** ESLint gives a suggestion one replacement, which spans all of its edits. */
function fixOf(edits: readonly TextEdit[], source: string): Rule.Fix {
  const ordered = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  const start = ordered[0]?.start ?? 0;
  let [end, text] = [start, ''];
  for (const edit of ordered) {
    text += source.slice(end, edit.start) + edit.text;
    end = edit.end;
  }
  return { range: [start, end], text };
}

function messageOf(finding: CheckFinding, source: string): Linter.LintMessage {
  const { rule, message, line, column, messageId, endLine, endColumn } = finding;
  const suggestions = finding.suggestions
    .filter(({ edits }) => edits.length > 0)
    .map((one) => ({
      messageId: one.messageId,
      data: one.data,
      fix: fixOf(one.edits, source),
      desc: one.message,
    }));
  return {
    ruleId: ruleIdOf(rule),
    severity: 2,
    message,
    line,
    column,
    messageId,
    endLine,
    endColumn,
    ...(suggestions.length > 0 && { suggestions }),
  };
}

/** ESLint keeps a byte-order mark here, though its positions do not count it. */
const sourceOf = (fileName: string, text: string): string =>
  readTextFile(fileName).encoding.bom ? `\uFEFF${text}` : text;

/** What `eslint --format json` prints, with `databaseCalls` for each file that has any. */
export function formatJson({ files, findings, suppressed, databaseCalls }: CheckResult): string {
  const [reportedIn, suppressedIn] = [byFile(findings), byFile(suppressed)];
  const results = files.map(({ fileName, text }): ESLint.LintResult => {
    const messages = (reportedIn.get(fileName) ?? []).map((finding) => messageOf(finding, text));
    return {
      filePath: resolve(fileName),
      messages,
      suppressedMessages: (suppressedIn.get(fileName) ?? []).map((finding) => ({
        ...messageOf(finding, text),
        suppressions: [...finding.suppressions],
      })),
      errorCount: messages.length,
      fatalErrorCount: 0,
      warningCount: 0,
      fixableErrorCount: 0,
      fixableWarningCount: 0,
      ...(messages.length > 0 && { source: sourceOf(fileName, text) }),
      usedDeprecatedRules: [],
      ...(databaseCalls.has(fileName) && { databaseCalls: databaseCalls.get(fileName) }),
    };
  });
  return JSON.stringify(results);
}

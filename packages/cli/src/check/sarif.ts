import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { LoadedProject } from '@authzctx/analysis';
import type * as Sarif from 'sarif';
import manifest from '../../../../package.json' with { type: 'json' };
import { allRules } from '../../../../rules/all';
import { foldersUpFrom } from '../init/manifest';
import { slashed } from '../project';
import { type CheckFinding, type CheckResult, exceptionCountsOf } from './result';
import { ruleIdOf, totalOf, unseenIn } from './result';

const BASE_ID = '%SRCROOT%';

/** SARIF reads braces as placeholders and square brackets as links. */
const plainText = (text: string): string =>
  text.replace(/[{}]/g, '$&$&').replace(/[[\]\\]/g, '\\$&');

function resultOf(base: string, finding: CheckFinding): Sarif.Result {
  const { rule, message, fileName, line, column, endLine, endColumn, suppressions } = finding;
  const uri = posix.relative(base, fileName).split('/').map(encodeURIComponent).join('/');
  const kind = suppressions[0]?.kind === 'file' ? 'external' : 'inSource';
  return {
    ruleId: ruleIdOf(rule),
    ruleIndex: allRules.findIndex(({ name }) => name === rule),
    level: 'error',
    message: { text: plainText(message) },
    locations: [
      {
        physicalLocation: {
          artifactLocation: { uri, uriBaseId: BASE_ID },
          region: { startLine: line, startColumn: column, endLine, endColumn },
        },
      },
    ],
    suppressions: [...new Set(suppressions.map(({ justification }) => justification))].map(
      (justification) => ({ kind, status: 'accepted', ...(justification && { justification }) }),
    ),
  };
}

/** SARIF 2.1.0. Paths start at the Git repository's top, where code scanning looks for them. */
export function formatSarif(result: CheckResult, { root, warnings }: LoadedProject): string {
  const top = foldersUpFrom(root).find((folder) => existsSync(join(folder, '.git'))) ?? root;
  const base = slashed(top);
  const run: Sarif.Run = {
    tool: {
      driver: {
        name: 'authzctx',
        semanticVersion: manifest.version,
        rules: allRules.map(({ name, description }) => ({
          id: ruleIdOf(name),
          shortDescription: { text: description },
        })),
      },
    },
    invocations: [
      {
        executionSuccessful: true,
        toolExecutionNotifications: warnings.map((warning) => ({
          level: 'warning',
          message: { text: plainText(warning) },
        })),
      },
    ],
    originalUriBaseIds: { [BASE_ID]: { uri: pathToFileURL(join(base, '/')).href } },
    columnKind: 'utf16CodeUnits',
    results: [...result.findings, ...result.suppressed].map((finding) => resultOf(base, finding)),
    properties: {
      coverage: result.coverage,
      databaseCalls: totalOf(result),
      exceptions: exceptionCountsOf(result),
      hasUnseenCode: warnings.length + unseenIn(result).length > 0,
    },
  };
  const $schema = 'https://json.schemastore.org/sarif-2.1.0.json';
  return JSON.stringify({ $schema, version: '2.1.0', runs: [run] } satisfies Sarif.Log, null, 2);
}

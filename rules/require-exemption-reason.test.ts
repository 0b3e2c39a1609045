import { describe, expect, it } from 'vitest';
import { analyse } from '../packages/analysis/src/test-support';
import { requireExemptionReason as rule } from './require-exemption-reason';
import { LINTERS } from './test-support/lint';
import {
  expectReports,
  expectReportsOfOldestCompiler,
  suggestedTexts,
  withBomAndCrlf,
} from './wrappers/test-support';

const above = (comment) => `export interface ARepo {\n  ${comment}\n  close(): void;\n}\n`;
const OTHER = 'authzctx/require-scoped-return';

function isExempt(code) {
  const { analysis, methods } = analyse(code);
  return analysis.statusOf(methods['ARepo.close']).kind === 'exempt';
}

const REPORTED = [
  '/** «noReason|@authzExempt» */',
  '/**«noReason|@authzExempt»*/',
  '/** «noReason|@authzExempt» ... */',
  '/** Closes it. «noReason|@authzExempt» */',
  '/**\n   * «noReason|@authzExempt»\n   * @returns nothing\n   */',
  '// «notDocComment|@authzExempt»',
  '/* «notDocComment|@authzExempt» holds\n  no data */',
  '// «notDocComment|@authzExempt» matches */ only',
  'open(): void; // «notDocComment|@authzExempt» holds no data',
  '/** «misspelt|@authzexempt» */',
  '/** «misspelt|@authzExempt(no» data) */',
  `// «noDisableReason|eslint-disable-next-line» ${OTHER}`,
  `/* «noDisableReason|eslint-disable» no-console, ${OTHER} -- */`,
  `open(): void; // «noDisableReason|eslint-disable-line» "${OTHER}"`,
];

const CORRECT = [
  '/** @authzExempt holds no data */',
  '/**\n   * Closes it.\n   * @authzExempt\n   * holds no data\n   */',
  '/** @authzExempt データなし */',
  '// Methods like this one need @authzExempt',
  '/** See `@authzExempt`. */',
  "name: '/** @authzExempt */' | `// @authzExempt`;",
  `// eslint-disable-next-line ${OTHER} -- moves in March`,
  '// eslint-disable-next-line no-console',
  `/* eslint-enable ${OTHER} */`,
  `// ${OTHER} reports this`,
];

it.each(REPORTED)('reports %j, with no suggestion', (comment) => {
  expect(suggestedTexts(rule, above(comment))).toEqual([]);
});
it.each(CORRECT)('accepts %j', (comment) => void expectReports(rule, above(comment)));

it.each([
  '// «notDocComment|@authzExempt» holds no data',
  '/* «notDocComment|@authzExempt» holds no data */',
  '// «notDocComment|@authz-exempt:» holds no data',
  '/** «misspelt|@AuthzExempt» holds no data */',
  '/** «misspelt|@authzExempt:» holds no data */',
])('suggests a working exemption for %s', (comment) => {
  const after = above('/** @authzExempt holds no data */');
  expect(suggestedTexts(rule, above(comment))).toEqual([after]);
  expect([isExempt(above(comment.replace(/«\w+\||»/g, ''))), isExempt(after)]).toEqual([
    false,
    true,
  ]);
});

it('suggests nothing where another tag stands in place of the reason', () => {
  const code = above('/**\n   * «misspelt|@authzexempt»\n   * @returns nothing\n   */');
  expect(suggestedTexts(rule, code)).toEqual([]);
});

it('reads comments at both ends of a file', () => {
  expectReports(rule, '/** «noReason|@authzExempt» */\nexport {};\n/** «noReason|@authzExempt» */');
  expectReports(rule, '#!/usr/bin/env node\n// «notDocComment|@authzExempt»\nexport {};');
});

describe('all cases in one file', () => {
  const code = [...REPORTED, ...CORRECT]
    .map((comment, i) => above(comment).replace('ARepo', `A${i}Repo`))
    .join('');

  it.each(LINTERS)('%s, with CRLF and a byte-order mark', (_, linter) => {
    expectReports(rule, withBomAndCrlf(code), { linter });
  });
  it('the oldest compiler', () => expectReportsOfOldestCompiler(rule, code));
});

it('names the rules that a comment turns off', () => {
  const code = above(`// «noDisableReason|eslint-disable-next-line» no-console, ${OTHER}`);
  expect(expectReports(rule, code)[0].message).toContain(`turns off ${OTHER} and`);
});

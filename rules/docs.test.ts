import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { allRules } from './all';
import { lint } from './test-support/lint';

function examplesUnder(page: string, heading: string): string[] {
  const section = page.split(/^## /m).find((part) => part.startsWith(`${heading}\n`)) ?? '';
  return [...section.matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code]) => code);
}

function lintExample(code: string) {
  const { program, messages } = lint(code);
  const errors = ts.getPreEmitDiagnostics(
    program,
    program.getSourceFile(program.getRootFileNames()[0]),
  );
  expect(errors.map((error) => ts.flattenDiagnosticMessageText(error.messageText, '\n'))).toEqual(
    [],
  );
  return messages;
}

describe.each(allRules.map((rule) => rule.name))('the page of %s', (name) => {
  const page = readFileSync(new URL(`../docs/rules/${name}.md`, import.meta.url), 'utf8');

  it('is reported on just the lines that it marks', () => {
    const examples = examplesUnder(page, 'Incorrect');
    expect(examples).not.toEqual([]);
    for (const code of examples) {
      const marked = code
        .split('\n')
        .flatMap((line, i) => (line.includes('// reported') ? i + 1 : []));
      const reports = lintExample(code).filter(({ ruleId }) => ruleId === `authzctx/${name}`);
      expect(marked).not.toEqual([]);
      expect(reports.map(({ line }) => line)).toEqual(marked);
    }
  });

  it('has correct examples that pass every rule', () => {
    const examples = examplesUnder(page, 'Correct');
    expect(examples).not.toEqual([]);
    for (const code of examples) expect(lintExample(code)).toEqual([]);
  });

  it('says when not to use the rule', () => {
    expect(page).toContain('\n## When not to use it\n');
  });
});

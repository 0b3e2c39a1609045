import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { readConfig } from '../packages/analysis/src/config/config';
import { ROOT } from '../packages/analysis/src/test-support';
import { tempFolder } from '../packages/cli/src/project/test-support';
import { allRules } from './all';
import { createPlugin } from './eslint/plugin';
import { lint } from './test-support/lint';

function examplesUnder(page: string, heading: string): string[] {
  const section = page.split(/^## /m).find((part) => part.startsWith(`${heading}\n`)) ?? '';
  return [...section.matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code]) => code);
}

/** A page may show the config that its examples run under. */
function configOf(page: string) {
  const [, json = '{}'] = /^```json\n([^]*?)^```/m.exec(page) ?? [];
  const config = readConfig(join(tempFolder({ 'config.json': json }), 'config.json'));
  return createPlugin(allRules, () => ({ ...config, root: ROOT })).configs.recommended;
}

function lintExample(code: string, page: string) {
  const { program, messages } = lint(code, { config: configOf(page) });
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
      const reports = lintExample(code, page).filter(({ ruleId }) => ruleId === `authzctx/${name}`);
      expect(marked).not.toEqual([]);
      expect(reports.map(({ line }) => line)).toEqual(marked);
    }
  });

  it('has correct examples that pass every rule', () => {
    const examples = examplesUnder(page, 'Correct');
    expect(examples).not.toEqual([]);
    for (const code of examples) expect(lintExample(code, page)).toEqual([]);
  });

  it('says when not to use the rule', () => {
    expect(page).toContain('\n## When not to use it\n');
  });
});
